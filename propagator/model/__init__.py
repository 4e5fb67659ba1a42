"""Values: elements, element sets, spacecraft, burns, plans and the choice of forces. None knows who uses it."""
