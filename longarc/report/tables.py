"""The report's tables, as rows of text: lifetimes, regions, burns and inputs."""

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
    "area_to_mass": ("Area over mass", "m²/kg"),
    "srp_area_m2": ("Area that sunlight meets", "m²"),
    "cd": ("Drag coefficient, Cd", ""),
    "cr": ("Radiation coefficient, Cr", ""),
    "drag_sigma": ("σ of ln(Cd·A/m)", ""),
    "thrust_n": ("Thrust", "N"),
    "isp_s": ("Specific impulse", "s"),
    "propellant_kg": ("Propellant", "kg"),
}


def no_reentry_sentence(life: Lifetime) -> str:
    flown = f"{life.result.final.days / YEAR_DAYS:,.0f} years"
    samples = ", nor does any sample" * bool(len(life.samples_years))
    if life.result.outcome != "completed":
        ending = f"{life.result.outcome}, on {life.result.final.epoch:%Y-%m-%d}"
        return f"The nominal flight ends early ({ending}). Nothing later is known."
    return f"The nominal flight does not re-enter within {flown}{samples}."


def region_rows(case: Case) -> Rows:
    rows: Rows = [("Region", "Least clearance", "Years inside", "Years in which the orbit crosses it")]
    for name, stay in case.regions.items():
        closest = "enters" if stay.clearance_km < 0 else f"{number(stay.clearance_km, 1)} km"
        rows.append((REGION_NAMES[name], closest, _years(stay.days), _years(stay.crossing_days)))
    return rows


def region_span(case: Case) -> str:
    return " to ".join(f"{to_datetime(case.result.orbit.tt_days + days):%Y-%m-%d}" for days in case.regions_days)


def _years(days: float) -> str:
    """A brief stay is not rounded to none."""
    return "none" if not days else "under 0.01" if days < 0.01 * YEAR_DAYS else number(days / YEAR_DAYS, 2)


def burn_rows(result: Result) -> Rows:
    """The steps as the nominal forecast flew them."""
    rows: Rows = [("Flown, UTC", "Step", "ΔV, m/s", "Mean orbit after it, km")]
    for event in result._actions[:MAX_BURNS]:
        end_days = event.days + event.duration_days
        after = result.state_at(min(end_days + 1e-6, float(result.final.days)))
        step = step_in_words(event.burn) if event.burn else event.name
        shape = f"{number(after.perigee_km, 1)} × {number(after.apogee_km, 1)}"
        rows.append((f"{event.epoch:%Y-%m-%d %H:%M}", step, number(event.delta_v_m_s, 3), shape))
    return rows


def plan_notes(case: Case) -> list[str]:
    """A planner's notes, but for those on the date that it aimed at, which is no rule's limit."""
    return [note for note in case.plan.notes if "limit" not in note or "lifetime_years" not in case.plan.achieved]


def burn_total(result: Result) -> str:
    text = f"In all, {number(result.delta_v_m_s, 2)} m/s"
    if result.craft.isp_s and result.craft.mass_kg:
        text += f" and {result.craft.mass_kg - result.final.propagated_mass:.4g} kg of propellant"
    hidden = len(result._actions) - MAX_BURNS
    return f"{text}, with {hidden:,} more steps that are not listed." if hidden > 0 else f"{text}."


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
        ("Area over mass", f"{assessment.craft.area_to_mass:.3g} m²/kg"),
    ]


def _orbit_rows(orbit: Orbit) -> Rows:
    rows: Rows = [
        ("Epoch", f"{orbit.epoch:%Y-%m-%d %H:%M:%S} UTC"),
        ("Elements", f"{orbit.elements}, GCRF" + ", from an SGP4 element set" * bool(element_set_of(orbit))),
        ("Perigee × apogee", f"{number(orbit.perigee_km, 3)} × {number(orbit.apogee_km, 3)} km"),
        ("Semi-major axis", f"{number(orbit.a_km, 3)} km"),
        ("Eccentricity", number(orbit.e, 7)),
        ("Inclination", f"{orbit.i_deg:.4f}° ({orbit.i_of_date_deg:.4f}° to the equator of date)"),
        ("Ascending node", f"{orbit.raan_deg:.4f}°"),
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
            rows.append((label, "by altitude" if isinstance(value, str) else f"{value:,.6g} {unit}".strip()))
    return [*rows, ("Source", craft.source)]


def _mission_rows(assessment: Findings) -> Rows:
    years, life, plan = assessment.mission_years, assessment.nominal.lifetime, assessment.nominal.plan
    drawn = len(life.samples_years)
    return [
        ("Mission", f"{years:g} year{'s' * (years != 1)}, {assessment.mission}" if years else "taken as zero years"),
        ("Can manoeuvre", "yes" if assessment.manoeuvrable else "no"),
        ("Disposal", plan.strategy or ("a plan, as given" if plan.burns else "none")),
        *[("Own sail", f"{assessment.sail_m2 or 0:g} m²")] * bool(assessment.sail_m2),
        *[("Probability asked for", f"{assessment.probability or 0:g}")] * bool(assessment.probability),
        ("Rule sets", ", ".join(assessment.rules)),
        ("Samples", f"{drawn:,}, each for up to {life.max_years:,.4g} years" if drawn else "none drawn"),
        ("Seed", str(assessment.seed)),
    ]


def _model_rows(forces: Forces, result: Result) -> Rows:
    degree = "the degree that the orbit needs" if forces.gravity_degree is None else f"degree {forces.gravity_degree}"
    observed_mjd = last_observed_mjd(forces.weather)
    observed = "a scenario" if observed_mjd is None else f"observed to {iso(observed_mjd)}"
    return [
        ("Method", f"{method_words(result.methods).capitalize()}, at resolution {forces.resolution:g}"),
        ("Gravity", f"{gravity_field(forces).name}, to {degree}"),
        *force_report_rows(forces, atmosphere_phrase(forces)),
        ("Space weather", f"{observed}; fingerprint {forces.weather.fingerprint}"),
        ("Re-entry", f"at {forces.reentry_km or END_KM:g} km, geodetic"),
    ]
