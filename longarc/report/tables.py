"""The report's tables as rows of text: protected regions, burns, inputs and models."""

from pathlib import PurePath

from longarc.core.constants import END_KM, YEAR_DAYS
from longarc.ephemeris.time import to_datetime
from longarc.ephemeris.weather.days import iso
from longarc.ephemeris.weather.weather import last_observed_mjd
from longarc.propagator.assumptions import atmosphere_phrase, method_words
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.model.force_table import force_report_rows
from longarc.propagator.model.forces import Forces, gravity_field
from longarc.propagator.model.plan import step_in_words
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, element_set_of
from longarc.propagator.result import Result
from longarc.report.words import REGION_NAMES, Rows, number
from longarc.rules.verdict import Case, Findings

MAX_BURNS = 40
_CRAFT_LABELS = {
    "mass_kg": ("Mass", "kg"),
    "area_m2": ("Drag area", "m²"),
    "area_to_mass": ("Area-to-mass ratio", "m²/kg"),
    "srp_area_m2": ("Area for solar radiation pressure", "m²"),
    "cd": ("Drag coefficient, Cd", ""),
    "cr": ("Radiation pressure coefficient, Cr", ""),
    "drag_sigma": ("Drag uncertainty, σ of ln(Cd·A/m)", ""),
    "thrust_n": ("Thrust", "N"),
    "isp_s": ("Specific impulse", "s"),
    "propellant_kg": ("Propellant", "kg"),
}


def no_reentry_sentence(life: Lifetime) -> str:
    """Say for how long the spacecraft was propagated without re-entering."""
    final = life.result.final
    if life.result.outcome != "completed":
        return (
            f"The nominal forecast ends early ({life.result.outcome}) on {final.epoch:%Y-%m-%d}, so the later orbit "
            "is unknown."
        )
    samples = ", or in any Monte Carlo sample" if len(life.samples_years) else ""
    return (
        f"The spacecraft does not re-enter within {final.days / YEAR_DAYS:,.0f} years in the nominal forecast{samples}."
    )


def region_rows(case: Case) -> Rows:
    rows: Rows = [("Region", "Minimum clearance", "Years spent inside", "Years for which the orbit crosses it")]
    for name, stay in case.regions.items():
        closest = "enters" if stay.clearance_km < 0 else f"{number(stay.clearance_km, 1)} km"
        rows.append((REGION_NAMES[name], closest, _years(stay.days), _years(stay.crossing_days)))
    return rows


def region_span(case: Case) -> str:
    return " to ".join(f"{to_datetime(case.result.orbit.tt_days + days):%Y-%m-%d}" for days in case.regions_days)


def _years(days: float) -> str:
    """Format a duration in years for a table, so that a short but nonzero one is not shown as "none"."""
    return "none" if not days else "under 0.01" if days < 0.01 * YEAR_DAYS else number(days / YEAR_DAYS, 2)


def burn_rows(result: Result) -> Rows:
    """Tabulate the burns and area changes as they were executed in the nominal forecast."""
    rows: Rows = [("Executed, UTC", "Step", "ΔV, m/s", "Resulting mean orbit, km")]
    for event in result._actions[:MAX_BURNS]:
        end_days = event.days + event.duration_days
        after = result.state_at(min(end_days + 1e-6, float(result.final.days)))
        step = step_in_words(event.burn) if event.burn else event.name
        shape = f"{number(after.perigee_km, 1)} × {number(after.apogee_km, 1)}"
        rows.append((f"{event.epoch:%Y-%m-%d %H:%M}", step, number(event.delta_v_m_s, 3), shape))
    return rows


def plan_notes(case: Case) -> list[str]:
    """Return the planner's notes, except those about its target lifetime, which could be mistaken for a
    rule's limit.
    """
    return [note for note in case.plan.notes if "limit" not in note or "lifetime_years" not in case.plan.achieved]


def burn_total(result: Result) -> str:
    text = f"The total is {number(result.delta_v_m_s, 2)} m/s"
    if result.craft.isp_s and result.craft.mass_kg:
        text += f" and {result.craft.mass_kg - result.final.propagated_mass:.4g} kg of propellant"
    hidden = len(result._actions) - MAX_BURNS
    return f"{text}, including {hidden:,} more steps that are not listed." if hidden > 0 else f"{text}."


def input_tables(assessment: Findings) -> dict[str, Rows]:
    return {
        "Orbit": _orbit_rows(assessment.orbit),
        "Spacecraft": _craft_rows(assessment.craft),
        "Mission and sampling": _mission_rows(assessment),
        "Models": _model_rows(assessment.forces, assessment.nominal.result),
    }


def heading_rows(assessment: Findings) -> Rows:
    orbit = assessment.orbit
    shape = f"{number(orbit.perigee_km, 0)} × {number(orbit.apogee_km, 0)} km, {orbit.i_of_date_deg:.2f}°"
    return [
        (f"{orbit.elements.capitalize()} orbit", shape),
        ("Epoch", f"{orbit.epoch:%Y-%m-%d}"),
        ("Area-to-mass ratio", f"{assessment.craft.area_to_mass:.3g} m²/kg"),
    ]


def _orbit_rows(orbit: Orbit) -> Rows:
    origin = ", from an SGP4 element set" if element_set_of(orbit) else ""
    rows: Rows = [
        ("Epoch", f"{orbit.epoch:%Y-%m-%d %H:%M:%S} UTC"),
        ("Elements", f"{orbit.elements}, GCRF{origin}"),
        ("Perigee × apogee", f"{number(orbit.perigee_km, 3)} × {number(orbit.apogee_km, 3)} km"),
        ("Semi-major axis", f"{number(orbit.a_km, 3)} km"),
        ("Eccentricity", number(orbit.e, 7)),
        ("Inclination", f"{orbit.i_deg:.4f}° ({orbit.i_of_date_deg:.4f}° to the equator of date)"),
        ("Right ascension of the node", f"{orbit.raan_deg:.4f}°"),
        ("Argument of perigee", f"{orbit.argp_deg:.4f}°"),
        ("Mean anomaly", f"{orbit.mean_anomaly_deg:.4f}°"),
        ("Catalogue number", "" if orbit.number is None else str(orbit.number)),
        ("Read from", PurePath(orbit.origin).name),
    ]
    return [row for row in rows if row[1]]


def _craft_rows(craft: Spacecraft) -> Rows:
    rows = Rows()
    for name, (label, unit) in _CRAFT_LABELS.items():
        if (value := getattr(craft, name)) is not None:
            rows.append((label, "varies with altitude" if isinstance(value, str) else f"{value:,.6g} {unit}".strip()))
    return [*rows, ("Source", craft.source)]


def _mission_rows(assessment: Findings) -> Rows:
    years = assessment.mission_years
    life = assessment.nominal.lifetime
    plan = assessment.nominal.plan
    unit = "year" if years == 1 else "years"
    control = "with station-keeping" if assessment.mission == "held" else "with no station-keeping"
    rows: Rows = [
        ("Mission", f"{years:g} {unit}, {control}" if years else "taken as zero years"),
        ("Can manoeuvre", "yes" if assessment.manoeuvrable else "no"),
        ("Disposal", plan.strategy or ("a plan given by the user" if plan.burns else "none")),
    ]
    if assessment.sail_m2:
        rows.append(("Drag sail", f"{assessment.sail_m2:g} m²"))
    if assessment.probability:
        rows.append(("Required probability", f"{assessment.probability:g}"))
    drawn = len(life.samples_years)
    return [
        *rows,
        ("Rule sets", ", ".join(assessment.rules)),
        ("Monte Carlo samples", f"{drawn:,}, each for up to {life.max_years:,.4g} years" if drawn else "none drawn"),
        ("Random seed", str(assessment.seed)),
    ]


def _model_rows(forces: Forces, result: Result) -> Rows:
    degree = "a degree chosen for the orbit" if forces.gravity_degree is None else f"degree {forces.gravity_degree}"
    observed_mjd = last_observed_mjd(forces.weather)
    observed = "an assumed scenario" if observed_mjd is None else f"observed to {iso(observed_mjd)}"
    return [
        ("Method", f"{method_words(result.methods).capitalize()}, at numerical resolution {forces.resolution:g}"),
        ("Gravity", f"{gravity_field(forces).name}, to {degree}"),
        *force_report_rows(forces, atmosphere_phrase(forces)),
        ("Space weather", f"{observed}; fingerprint {forces.weather.fingerprint}"),
        ("Re-entry", f"at a geodetic altitude of {forces.reentry_km or END_KM:g} km"),
    ]
