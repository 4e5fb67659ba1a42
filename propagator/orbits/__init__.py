"""An orbit as the user gives it, and its states as a forecast gives them back."""
