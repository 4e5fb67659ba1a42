"""The options of each command, in the order of its help, and the scenario sections and keys that follow from them.

To add an option, add one `Option` to the command's tuple. It becomes a flag, and is passed to the command's library
function under the same name. With `section` it is also a scenario key, and with `template` it appears in the file that
`longarc init` writes. Filed scenarios must always open, so a released key can never be removed or moved.
"""

from pathlib import Path

from longarc.options.inputs import (
    AREA,
    BATCH_OPTIONS,
    FILE_OPTIONS,
    FINGERPRINT,
    FORCE_OPTIONS,
    INPUTS,
    JSON,
    MASS,
    OUTPUT,
    OUTPUTS,
    PLAN_OUTPUTS,
    PLOT,
    POPULATION_FILE_OPTIONS,
    SOURCE,
    SPACECRAFT_OPTIONS,
    TABLE,
    TLE_LINES,
    TRAJECTORY,
    WORKERS,
    output_file,
)
from longarc.options.option import (
    CHOICE,
    COMMA_SEPARATED,
    DATE,
    EXACT_INTEGER,
    INPUT_FILE,
    INTEGER,
    MAP_AXES,
    NAME_OR_FILE,
    NUMBER,
    ORBIT_SIGMAS,
    OUTPUT_PATH,
    PARAGRAPHS,
    PLAN_FILE,
    REQUIRED,
    SWITCH,
    TEXT,
    TEXTS,
    Option,
    group,
    repeatable,
)

DEFAULT_SAMPLES = 200  # Monte Carlo samples of one object's lifetime

# Options that several commands take.
YEARS = Option("years", NUMBER, "Time span to propagate.", 100)
METHOD = Option(
    "method",
    CHOICE,
    "Propagation method: auto, mean, revolution, numerical, or secular (the fastest, for surveys).",
    "auto",
    section="survey",
    template=("secular", "the fastest and least accurate; the default is auto"),
)
PLAN = Option(
    "plan",
    PLAN_FILE,
    "Execute the burns of a saved plan.",
    section="disposal",
    template=("plan.json", "as saved by `longarc dispose --output`"),
)
SAMPLES = Option(
    "samples",
    INTEGER,
    "Number of Monte Carlo samples of the lifetime.",
    section="sampling",
    template=(1000, "Monte Carlo samples"),
)
SEED = Option(
    "seed", EXACT_INTEGER, "Random seed. The same seed gives the same result.", 0, section="sampling", template=(0, "")
)
ORBIT_SIGMA = Option(
    "orbit_sigma",
    ORBIT_SIGMAS,
    "Standard deviations of the initial elements, as in perigee_km=3,i_deg=0.05.",
    metavar="NAME=SIGMA",
    section="sampling",
)
MISSION_YEARS = Option(
    "mission_years", NUMBER, "Duration of the mission, from the orbit's epoch.", section="mission", template=(3, "")
)
MISSION = Option(
    "mission",
    CHOICE,
    "held (the orbit is maintained by station-keeping) or decaying.",
    default_text="held if it can manoeuvre",
    section="mission",
    template=("decaying", 'or "held", with station-keeping'),
)
MANOEUVRABLE = Option(
    "manoeuvrable",
    SWITCH,
    "Whether the spacecraft can manoeuvre to avoid collisions.",
    default_text="if it has an engine",
    section="mission",
    template=(False, ""),
)
STRATEGY = Option(
    "strategy",
    CHOICE,
    "Plan a disposal at the end of the mission: auto, or a strategy of `longarc dispose`.",
    section="disposal",
    template=("auto", "see `longarc dispose --help`"),
)
WITHIN_YEARS = Option(
    "within_years",
    NUMBER,
    "Time allowed from the end of the mission to re-entry, for --strategy.",
    section="disposal",
    template=(5, "time allowed for re-entry, from the start of disposal"),
)
PROBABILITY = Option(
    "probability", NUMBER, "Required probability of re-entry in time, such as 0.9.", section="disposal"
)
BANDS = group(
    Option("altitude_band_km", NUMBER, "Tolerance on the mean altitude."),
    Option("ltan_band_min", NUMBER, "Tolerance on the local time of a Sun-synchronous orbit's node."),
    Option("longitude_band_deg", NUMBER, "Tolerance on geostationary longitude, including its daily libration."),
    Option("latitude_band_deg", NUMBER, "Tolerance on geostationary latitude."),
    panel="Station-keeping bands, as half-widths",
    section="mission",
)
DEBRIS_POPULATION = group(
    Option(
        "population",
        INPUT_FILE,
        "A catalogue of the objects that the spacecraft could collide with.",
        default_text="the built-in LEO population",
    ),
    Option(
        "population_properties",
        INPUT_FILE,
        "A table of those objects' types, sizes and masses, or CelesTrak's satcat.csv.",
    ),
    panel="Debris population",
    section="assessment",
    is_argument=False,  # the two files make one argument
)
DRIFT_ORBIT = (
    Option("lowest_km", NUMBER, "Minimum perigee altitude of a drift orbit.", default_text="200 for an Earth orbit"),
    Option(
        "method", CHOICE, "Propagation method for targeting the burns: auto, mean, revolution or numerical.", "auto"
    ),
)

FORECAST = (
    YEARS,
    Option("step_days", NUMBER, "Interval between rows of the output.", default_text="chosen for the span"),
    METHOD,
    PLAN,
    Option("compare", SWITCH, "Also propagate by the numerical method, and compare the two.", False, is_argument=False),
    *INPUTS,
    OUTPUT.variant(writes=TRAJECTORY),
    PLOT,
    JSON,
    *BATCH_OPTIONS,
)
LIFETIME = (
    SAMPLES.variant(
        help="Number of Monte Carlo samples. 0 gives only the nominal date.",
        default_text=f"{DEFAULT_SAMPLES}, or 0 for many objects",
    ),
    SEED,
    # This is not the scenario key of the same name, which is the goal of a disposal.
    Option(
        "within_years",
        repeatable(NUMBER),
        "Report the probability of re-entry within this time. Repeatable.",
        default_text="5 and 25",
        metavar="YEARS",
    ),
    Option("max_years", NUMBER, "Longest time span to propagate.", 300),
    METHOD,
    Option(
        "sweep", INTEGER, "Repeat the prediction for this many start dates across a solar cycle.", 0, metavar="STARTS"
    ),
    ORBIT_SIGMA.variant(default_text="calibrated for a TLE, otherwise none"),
    Option(
        "density_sigma",
        NUMBER,
        "Relative standard deviation of atmospheric density: 0.1 is 10%.",
        default_text="0.08, or 0.17 without the density correction",
    ),
    Option(
        "atmospheres",
        COMMA_SEPARATED,
        "Also predict with these density models: all, or a list such as gost,msis2.1.",
        metavar="NAMES",
    ),
    PLAN,
    *INPUTS,
    *OUTPUTS,
    *BATCH_OPTIONS,
)
FIT = (
    Option("since", DATE, "Ignore orbits before this date.", metavar="DATE"),
    Option("until", DATE, "Ignore orbits after this date.", metavar="DATE"),
    Option("max_years", NUMBER, "Longest time span to propagate with the fitted drag.", 100),
    SOURCE,
    *FILE_OPTIONS,
    *FORCE_OPTIONS,
    *OUTPUTS,
    MASS.variant(help="Mass, so that the fitted area is given in m²."),
    AREA.variant(help="Mean cross-sectional area, with --mass-kg. The drag coefficient is then fitted."),
)
DISPOSE = (
    STRATEGY.variant(
        help="auto, elliptic, circular, sail, direct, lunisolar, stable, resonant, graveyard or lowest-graveyard.",
        default="auto",
    ),
    WITHIN_YEARS.variant(help="Time allowed for re-entry.", default_text="25, or 200 for re-entry by resonance"),
    PROBABILITY,
    SAMPLES.variant(
        help="Number of Monte Carlo samples for --probability.", default_text="200", key_requires="probability"
    ),
    SEED,
    *group(
        Option(
            "burns",
            CHOICE,
            "Burn model: auto, impulsive, finite or low-thrust. auto chooses from --thrust-n and --isp-s.",
            "auto",
        ),
        Option(
            "split",
            INTEGER,
            "Divide each burn among this many revolutions.",
            default_text="enough to keep each burn arc short",
        ),
        Option(
            "closed_loop", SWITCH, "With the resonant strategy, make later corrections to stay in resonance.", False
        ),
        Option("max_delta_v_m_s", NUMBER, "Maximum total ΔV. --propellant-kg also limits it."),
        Option("start", DATE, "Coast until this date before the first burn.", default_text="the epoch"),
        Option(
            "burn_sigma",
            NUMBER,
            "Standard deviation of burn errors to allow for: 0.01 is 1% in size and 1° in direction.",
        ),
        Option(
            "tolerance_days",
            NUMBER,
            "How much earlier than the deadline a re-entry from low orbit may be.",
            default_text="1",
        ),
        Option(
            "graveyard_side",
            CHOICE,
            "Side of the nearest navigation constellation for a stable graveyard orbit: above, below or either.",
            "either",
        ),
        Option(
            "min_clearance_km",
            NUMBER,
            "Minimum distance of a stable graveyard orbit from the ±300 km shell around each navigation constellation.",
            0.0,
        ),
        section="disposal",
    ),
    *INPUTS,
    OUTPUT.variant(help="Save the plan as .json or, for many objects, write a table."),
    PLOT,
    JSON,
    *BATCH_OPTIONS,
)
ASSESS = (
    Option(
        "rules",
        TEXTS,
        "Rule sets: fcc, esa, iadc, iso, nasa, france, or your own TOML file. Repeat the flag, or use commas.",
        default_text="all",
        metavar="NAME",
        section="assessment",
        template=(["fcc", "esa"], "see `longarc assess --help`"),
    ),
    MISSION_YEARS.variant(default=0),
    MISSION,
    MANOEUVRABLE,
    STRATEGY.variant(argument_name="disposal"),
    WITHIN_YEARS.variant(default_text="as the rules allow"),
    PLAN.variant(help="Use a saved plan as the disposal.", argument_name="disposal"),
    PROBABILITY.variant(
        help="Required probability of meeting the lifetime limits and the propellant budget, such as 0.9."
    ),
    Option("sail_m2", NUMBER, "Mean area that a drag sail adds at the end of the mission.", section="disposal"),
    SAMPLES.variant(default=1000),
    SEED,
    ORBIT_SIGMA,
    Option(
        "notes",
        PARAGRAPHS,
        "Your own text, to include in the report.",
        "",
        section="assessment",
        template=("For the licence application.", ""),
    ),
    WORKERS,
    output_file("report", "Write the report, as .html.", ("report",)),
    output_file("output", "Write the verdicts, as .json, .csv or .parquet.", TABLE),
    JSON,
    *INPUTS,
    *BANDS,
    *DEBRIS_POPULATION,
)
RISK = (
    Option(
        "smallest_m",
        NUMBER,
        "Count objects of this size and larger. Results for 0.1 and 0.01 are always given too.",
        default_text="0.1",
    ),
    Option("years", NUMBER, "Longest time span over which to accumulate the risk.", default_text="100"),
    MISSION_YEARS.variant(default_text="0"),
    MISSION,
    MANOEUVRABLE.variant(help="Whether the spacecraft can maintain its orbit."),
    PLAN,
    STRATEGY,
    WITHIN_YEARS.variant(default_text="25"),
    Option(
        "top",
        INTEGER,
        "For a catalogue: how many of the most hazardous inactive objects to list.",
        10,
        is_argument=False,
    ),
    *INPUTS,
    *DEBRIS_POPULATION,
    *OUTPUTS,
)
EVOLVE_STUDY = (  # what all the cases of one study have in common
    Option("years", INTEGER, "Time span to simulate.", 200, section="environment"),
    Option("runs", INTEGER, "Number of Monte Carlo runs.", 100, section="environment"),
    SEED,
    Option(
        "versus",
        repeatable(NAME_OR_FILE),
        "Compare with another case, using the same random numbers. Give what differs, as in disposal_years=5, or a "
        "scenario file. Repeatable.",
        metavar="CASE",
        section="environment",
    ),
    Option("max_objects", INTEGER, "Stop if a run exceeds this many objects.", 2_000_000, section="environment"),
)
EVOLVE = (
    *EVOLVE_STUDY,
    *POPULATION_FILE_OPTIONS,
    *FORCE_OPTIONS,
    *group(
        Option(
            "launches",
            NAME_OR_FILE._replace(description='a path in quotes, or "recent"'),
            "A file of objects whose launches are repeated; or recent, to repeat the population's latest launches.",
            default_text="none",
            metavar="FILE",
            template=("recent", "or a file; see `longarc evolve --help`"),
        ),
        Option("repeat_years", NUMBER, "Period with which the launches repeat.", default_text="8"),
        panel="Traffic",
        section="environment",
    ),
    MISSION_YEARS.variant(help="Operational lifetime of a payload.", default_text="8", panel="Traffic"),
    *group(
        Option(
            "constellation",
            TEXTS,
            "Launch and replenish a constellation, as in "
            "satellites=648,altitude_km=1200,i_deg=87.9,mass_kg=150,area_m2=3. Optional settings are mission_years, "
            "start_years, stop_years, deploy_years, disposal_success and disposal_years. Repeatable.",
            metavar="NAME=VALUE,...",
        ),
        Option("disposal_success", NUMBER, "Fraction of post-mission disposals that succeed.", default_text="0.9"),
        Option(
            "disposal_years",
            NUMBER,
            "Orbital lifetime after disposal. 0 is immediate re-entry.",
            default_text="25",
            template=(25, "for every launch in the population"),
        ),
        Option("avoidance", NUMBER, "Fraction of its collisions that an active satellite avoids.", default_text="1"),
        Option("explosions_per_year", NUMBER, "Mean rate of explosions.", default_text="0"),
        Option(
            "explosion_years", NUMBER, "Time over which the rate of explosions falls to zero.", default_text="never"
        ),
        Option(
            "removals_per_year",
            NUMBER,
            "Rate at which the most hazardous inactive objects are removed.",
            default_text="0",
        ),
        panel="Traffic",
        section="environment",
    ),
    *OUTPUTS,
    *BATCH_OPTIONS,
)
MAP = (
    Option(
        "vary",
        MAP_AXES,
        "An axis of the map. Give it twice, as NAME=FIRST:LAST:COUNT (add :log for logarithmic spacing) or as "
        "NAME=A,B,C. NAME is a mean element (a_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg, altitude_km, "
        "perigee_km, apogee_km), ltan, longitude_deg, epoch or area_to_mass.",
        metavar="NAME=RANGE",
    ),
    Option(
        "show",
        CHOICE,
        "The quantity to map: lifetime, e (maximum eccentricity), fli (fast Lyapunov indicator of chaos), or leo, meo "
        "or geo (time in that protected region).",
        default_text="lifetime if perigee is in LEO, otherwise e",
    ),
    YEARS,
    METHOD,
    *INPUTS,
    *OUTPUTS,
    *BATCH_OPTIONS,
)
TOUR = (
    Option(
        "rendezvous",
        SWITCH,
        "Rendezvous with each object, and propagate each collector's plan. Otherwise only orbit planes are matched.",
        True,
    ),
    Option("service_days", NUMBER, "Time that a collector spends alongside each object.", 1.0),
    Option("scheme", CHOICE, "How to order the visits: best, min-inclination or equal-inclination.", "best"),
    Option("collectors", INTEGER, "Number of collector spacecraft.", default_text="as few as possible"),
    Option("kits", INTEGER, "Number of disposal kits on each collector. Each object takes one.", 15),
    Option("start", DATE, "Start date of the campaign.", metavar="DATE", default_text="the latest epoch"),
    Option("within_days", NUMBER, "Latest time for a transfer, counted from the start.", default_text="20000"),
    Option("min_stay_days", NUMBER, "Minimum stay at an object.", default_text="30, or 5 if --scheme is not best"),
    Option("life_days", NUMBER, "Maximum operational lifetime of a collector."),
    Option("year_cost_m_s", NUMBER, "Cost of one year of a collector's time, as an equivalent ΔV.", 10.0),
    Option("max_e", NUMBER, "Select objects up to this eccentricity.", default_text="0.01"),
    Option("all", SWITCH, "Also visit objects that do not cross the protected region.", False, is_argument=False),
    SEED,
    Option("effort", NUMBER, "Search effort: 2 searches twice as long.", 1.0),
    WORKERS,
    Option("save", OUTPUT_PATH, "Save the tour and its burns, as .json.", is_argument=False),
    Option(
        "save_plans",
        OUTPUT_PATH,
        "Save each collector's orbit and plan in this folder, for use with --plan.",
        metavar="FOLDER",
        is_argument=False,
    ),
    SOURCE,
    *FILE_OPTIONS,
    *SPACECRAFT_OPTIONS,
    *FORCE_OPTIONS,
    *OUTPUTS,
)
BREAKUP = (
    Option("parent", CHOICE, "Type of the object that breaks up: payload or stage.", REQUIRED, metavar="KIND"),
    Option(
        "projectile_kg",
        NUMBER,
        "Mass of the other object in a collision, with --impact-km-s.",
        default_text="an explosion",
    ),
    Option("impact_km_s", NUMBER, "Relative speed of the collision."),
    Option("at", DATE, "Time of the break-up, in UTC.", metavar="DATE", default_text="the orbit's epoch"),
    Option("smallest_m", NUMBER, "Size of the smallest fragment to generate.", 0.1),
    Option("count_scale", NUMBER, "Scale factor on the model's number of fragments.", 1.0),
    Option("area_to_mass_scale", NUMBER, "Scale factor on the fragments' area-to-mass ratios.", 1.0),
    *group(  # these are for the decay of the cloud, which is a second call
        Option("years", NUMBER, "Time span to propagate the cloud. 0 only generates the fragments.", 100),
        Option("flux_altitude_km", NUMBER, "Report the debris flux added on a circular orbit at this altitude."),
        Option("flux_i_deg", NUMBER, "Inclination of the orbit for that flux."),
        is_argument=False,
    ),
    SEED.variant(section=None),
    *(each.variant(help="Mass of the object that breaks up.") if each.name == "mass_kg" else each for each in INPUTS),
    *OUTPUTS,
)
KEEPING = (
    Option("years", NUMBER, "Duration of station-keeping.", REQUIRED),
    Option("method", CHOICE, "Propagation method, as in `longarc forecast`.", "auto"),
    *INPUTS,
    *PLAN_OUTPUTS,
    *BANDS,
)
APSIDES = (
    Option("rotate_deg", NUMBER, "Rotation of perigee, positive in the direction of motion.", REQUIRED),
    Option(
        "scheme",
        CHOICE,
        "two-burn; raising or lowering, for one burn that also changes the semi-major axis; or auto, which chooses by "
        "eccentricity.",
        "auto",
    ),
    Option("delta_a_km", NUMBER, "Also change the semi-major axis by this much, in the same two burns."),
    Option(
        "first_burn_deg",
        NUMBER,
        "Argument of latitude of the first of two burns.",
        default_text="chosen for the least ΔV",
    ),
    *INPUTS,
    *PLAN_OUTPUTS,
)
NODE = (
    Option("shift_deg", NUMBER, "Change in the right ascension of the ascending node, positive east.", REQUIRED),
    Option("within_days", NUMBER, "Time allowed on a drift orbit.", default_text="one immediate burn"),
    Option("delta_a_km", NUMBER, "Also change the semi-major axis by this much.", 0.0),
    Option("delta_i_deg", NUMBER, "Also change the inclination by this much.", 0.0),
    *DRIFT_ORBIT,
    *INPUTS,
    *PLAN_OUTPUTS,
)
SLOT_OFFSETS = group(
    Option("phase_deg", NUMBER, "Angle by which the slot leads along the orbit."),
    Option("shift_deg", NUMBER, "Offset of the slot's ascending node, positive east."),
    Option("delta_a_km", NUMBER, "Offset of the slot's semi-major axis."),
    Option("delta_i_deg", NUMBER, "Offset of the slot's inclination."),
    panel="Target slot",
    is_argument=False,
)
SLOT_FILE = group(
    Option(
        "target",
        NAME_OR_FILE,
        "A file with the slot's orbit. The offsets above are then relative to it.",
        metavar="FILE",
    ),
    Option("target_name", TEXT, "Select the slot by name, from --target or SOURCE."),
    Option("target_number", INTEGER, "Select the slot by catalogue number."),
    panel="Target slot",
    is_argument=False,
)
CONSTELLATION = group(
    Option("walker", TEXT, "Fill this Walker pattern, whose first slot is the target slot.", metavar="24/3/1"),
    Option(
        "slot", TEXTS, "Fill only this plane and slot of the pattern. Repeatable.", metavar="2,5", is_argument=False
    ),
    Option("star", SWITCH, "Spread the planes over 180° instead of 360°.", False),
    Option(
        "spares",
        SWITCH,
        "SOURCE lists spare satellites: move the one that needs the least ΔV.",
        False,
        is_argument=False,
    ),
    panel="A constellation",
)
PHASING_DESIGN = group(
    Option(
        "design", SWITCH, "Print the design quantities for phasing from this orbit, without planning a transfer.", False
    ),
    Option("revs", NUMBER, "Duration in revolutions. The default is --within-days, or 100 revolutions."),
    Option(
        "compare_altitude_km",
        NUMBER,
        "A second altitude at which to compare the cost of phasing. The default is 10 km higher.",
    ),
    Option(
        "paper_constants",
        SWITCH,
        "Use the constants that reproduce the tables of the paper cited in the manual.",
        False,
    ),
    panel="Design quantities",
    is_argument=False,
)
PHASING = (
    Option("within_days", NUMBER, "Arrival time, counted from the orbit's epoch."),
    Option("body", TEXT, "Central body of an orbit given by flags: earth, moon or mars.", "earth", is_argument=False),
    *DRIFT_ORBIT,
    *SLOT_OFFSETS,
    *SLOT_FILE,
    *CONSTELLATION,
    *PHASING_DESIGN,
    *INPUTS,
    *PLAN_OUTPUTS,
)
INIT = (
    Option(
        "file",
        OUTPUT_PATH,
        "The scenario file to write. It must not exist yet.",
        Path("scenario.toml"),
        metavar="FILE",
        positional=True,
    ),
    JSON,
    *INPUTS,
)
PIN = (
    Option(
        "file",
        OUTPUT_PATH,
        "The scenario file. Only its weather keys are changed.",
        REQUIRED,
        metavar="FILE",
        positional=True,
    ),
    Option("weather", TEXT, "Pin this space weather in place of the scenario's. Give observed to renew a pin."),
    JSON,
)
WEATHER_UPDATE = (
    Option(
        "url",
        TEXT,
        "A mirror of CelesTrak's CSV or text file, or of its folder if the URL ends in a slash.",
        default_text="CelesTrak",
        metavar="URL",
    ),
    JSON,
)
WEATHER_SHOW = (
    Option(
        "weather",
        TEXT,
        "observed, constant:140,15, ecss-low, ecss-mean, ecss-high, cycle-23, known-until:DATE, or a file, as in "
        "msafe.txt or msafe.txt:percentile=95.",
        "observed",
    ),
    Option("epoch", DATE, "The first day, as in 2027-03-01.", default_text="today", metavar="DATE"),
    Option("years", NUMBER, "Time span to show.", 11.0),
    JSON,
)

# The sections of a scenario, in order, each with the comment that introduces it in a new scenario.
SECTION_COMMENTS = {
    "orbit": "Give altitudes, or a_km and e; or a TLE's line1 and line2; or a source file and a selection from it.",
    "spacecraft": "Give the area in one way: cubesat, box_m, area_m2 or area_to_mass.",
    "mission": "Read by assess and risk. If no mission is given, disposal starts at the orbit's epoch.",
    "disposal": "Read by dispose and assess. The forecast and lifetime commands also read plan, but not strategy.",
    "assessment": "Read by assess. The risk command also reads population, a catalogue of objects in orbit.",
    "environment": "Read by evolve, which starts from the source file in [orbit], or the built-in LEO population.",
    "sampling": "The same seed gives the same result.",
    "forces": "Each line below changes a default.",
    "survey": "Read by forecast, lifetime and map. Assessments and plans never use it.",
    "weather": "A --weather name or a file, and the fingerprint (checksum) of its data. `longarc pin` sets both.",
}


def _define_keys(*tables: tuple[Option, ...]) -> dict[str, Option]:
    """Return the option that defines each scenario key, which is the first of its name in these tables."""
    keys: dict[str, Option] = {}
    for table in tables:
        for option in table:
            if option.section:
                keys.setdefault(option.name, option)
    return keys


KEYS = _define_keys(
    INPUTS,
    TLE_LINES,
    (FINGERPRINT,),
    DISPOSE,
    ASSESS,
    EVOLVE,
    FORECAST,
    LIFETIME,
    FIT,
    RISK,
    MAP,
    TOUR,
    BREAKUP,
    KEEPING,
    APSIDES,
    NODE,
    PHASING,
)
SECTION_OF = {name: str(option.section) for name, option in KEYS.items()}
SECTIONS = {section: [name for name in KEYS if SECTION_OF[name] == section] for section in SECTION_COMMENTS}
