"""The options that nearly every command shares: its orbits, spacecraft and forces, and its output files.

The orbit, spacecraft and force options are not passed to the library one by one. `longarc.scenario.settings.Settings`
builds the `Orbit`, `Spacecraft` and `Forces` objects from them.
"""

from longarc.options.option import (
    BOX_SIDES,
    CO2_PATHWAY,
    DATE,
    DRAG_COEFFICIENT,
    FREE_TEXTS,
    INPUT_FILE,
    INTEGER,
    NAME_OR_FILE,
    NUMBER,
    ORBIT_SOURCE,
    OUTPUT_PATH,
    SWITCH,
    TEXT,
    TEXTS,
    TIME_OF_DAY,
    Option,
    group,
    repeatable,
)
from longarc.propagator.model.force_table import FORCES

SOURCE = Option(
    "source",
    ORBIT_SOURCE,
    "A scenario file, a file of orbits (TLE, CCSDS, STK, GMAT, a table and others), or - for standard input.",
    metavar="SOURCE",
    positional=True,
    section="orbit",
    is_argument=False,
)
FILE_OPTIONS = group(
    Option(
        "name",
        FREE_TEXTS,
        "Select objects by name, with the wildcards * and ?. For an orbit given by flags, this is its name.",
        template=("DEMO-1", ""),
    ),
    Option("number", repeatable(INTEGER), "Select objects by catalogue number."),
    Option("regime", TEXTS, "Select objects by orbit regime: leo, meo, geo, gto, molniya or heo."),
    Option(
        "where",
        TEXTS,
        "Select objects by a range of a_km, e, i_deg, perigee_km or apogee_km, as in e=:0.01.",
        metavar="NAME=LOW:HIGH",
    ),
    Option("properties", INPUT_FILE, "Take the objects' masses and areas from this table."),
    Option("earlier", INPUT_FILE, "Estimate each object's drag from its decay since this older file."),
    Option("mean", SWITCH, "The a and e given, in a table or by flags, are mean elements.", False),
    Option("day_first", SWITCH, "Whether the date 03/04/2027 is 3 April or March 4.", flag="--day-first/--month-first"),
    Option("decimal_comma", SWITCH, "Whether 1,234 is 1.234 or 1234.", flag="--decimal-comma/--decimal-point"),
    Option("encoding", TEXT, "The file's text encoding, such as cp1251."),
    Option("sheet", TEXT, "The sheet to read from a workbook."),
    Option(
        "state",
        DATE._replace(description='"first", "last", "all" or a date'),
        "Which states of an ephemeris or a history to use: first, last, all, or the nearest to a date.",
        metavar="WHICH",
    ),
    Option("checksums", SWITCH, "Verify the checksums of TLEs."),
    panel="Reading a file",
    section="orbit",
    is_argument=False,
)
ELEMENT_OPTIONS = group(
    Option(
        "epoch",
        DATE,
        "The epoch in UTC, such as 2027-03-01. The default is today. It also applies to a table with no epoch column.",
        metavar="DATE",
        template=("2027-03-01", "UTC"),
    ),
    Option(
        "altitude_km", NUMBER, "Mean altitude of a circular orbit.", template=(550, "mean; or perigee_km and apogee_km")
    ),
    Option("perigee_km", NUMBER, "Mean perigee altitude, with --apogee-km."),
    Option("apogee_km", NUMBER, "Mean apogee altitude."),
    Option("a_km", NUMBER, "Semi-major axis, with --e. It is osculating unless --mean is given."),
    Option("e", NUMBER, "Eccentricity."),
    Option("i_deg", NUMBER, "Inclination."),
    Option("sso", SWITCH, "Use the Sun-synchronous inclination.", False, template=(True, "Sun-synchronous; or i_deg")),
    Option("raan_deg", NUMBER, "Right ascension of the ascending node. The default is 0."),
    Option(
        "ltan",
        TIME_OF_DAY,
        "Mean local time of the ascending node.",
        metavar="HH:MM",
        template=("10:30", "local time of the ascending node; or raan_deg"),
    ),
    Option("ltdn", TIME_OF_DAY, "Mean local time of the descending node.", metavar="HH:MM"),
    Option("argp_deg", NUMBER, "Argument of perigee. The default is 0."),
    Option("mean_anomaly_deg", NUMBER, "Mean anomaly. The default is 0."),
    Option("true_anomaly_deg", NUMBER, "True anomaly, in place of the mean anomaly."),
    Option("longitude_deg", NUMBER, "Mean longitude east. With no altitude or --a-km, the orbit is geostationary."),
    Option(
        "frame",
        TEXT,
        "Reference frame: GCRF (the default with --a-km), TOD (the default with altitudes), EME2000 or TEME.",
    ),
    panel="An orbit given by its elements, in place of SOURCE",
    section="orbit",
    is_argument=False,
)
MASS = Option("mass_kg", NUMBER, "Total mass.", section="spacecraft", template=(4, ""), is_argument=False)
AREA = MASS.variant(
    name="area_m2", help="Mean cross-sectional area, with --mass-kg.", template=(0.03, "mean cross-section")
)
SPACECRAFT_OPTIONS = group(
    MASS,
    AREA,
    Option("area_to_mass", NUMBER, "Area-to-mass ratio, in m²/kg."),
    Option("cubesat", TEXT, "A tumbling CubeSat of this size.", metavar="3U", template=("3U", "tumbling")),
    Option("box_m", BOX_SIDES, "A tumbling box with these sides, with --mass-kg.", metavar="1x1x2"),
    Option("panels_m2", NUMBER, "Area of one side of the deployed panels on the CubeSat or box."),
    Option("srp_area_m2", NUMBER, "Area for solar radiation pressure, if it differs from the drag area."),
    Option(
        "cd",
        DRAG_COEFFICIENT,
        "Drag coefficient, or 'altitude' for one that varies with altitude. The default is 2.2.",
        metavar="NUMBER",
        template=(2.2, 'drag coefficient, or "altitude"'),
    ),
    Option(
        "cr",
        NUMBER,
        "Radiation pressure coefficient. The default is 1.3.",
        template=(1.3, "radiation pressure coefficient"),
    ),
    Option("drag_sigma", NUMBER, "Relative standard deviation of Cd·A/m in Monte Carlo samples: 0.1 is 10%."),
    Option(
        "thrust_n",
        NUMBER,
        "Engine thrust, for finite burns and low thrust.",
        template=(1, "for finite burns and low thrust"),
    ),
    Option("isp_s", NUMBER, "Specific impulse of the engine.", template=(220, "specific impulse")),
    Option(
        "propellant_kg",
        NUMBER,
        "Usable propellant, which is part of the total mass.",
        template=(0.3, "usable propellant, included in mass_kg"),
    ),
    panel="Spacecraft",
    section="spacecraft",
    is_argument=False,
)
_WEATHER = Option(
    "weather",
    NAME_OR_FILE,
    "Space weather: observed (the default), constant:140,15 (F10.7 and Ap), ecss-low|mean|high, cycle-23, stela, "
    "known-until:DATE or a file.",
    panel="Forces",
    section="weather",
    template=("observed", ""),
    is_argument=False,
)
_FORCE_SETTINGS = (
    Option(force.field, NUMBER, force.help)
    if force.limits
    else Option(force.field, SWITCH, force.help, template=(not force.default, force.name))
    for force in FORCES
)
FORCE_OPTIONS = (
    _WEATHER,
    *group(
        Option(
            "gravity_degree",
            INTEGER,
            "Degree and order of the gravity field. By default it is chosen for the orbit.",
            template=(8, "by default it is chosen for the orbit"),
        ),
        Option("gravity_file", INPUT_FILE, "A gravity field in ICGEM format, in place of EGM2008."),
        *_FORCE_SETTINGS,
        Option("density_correction", SWITCH, "Calibrate atmospheric density to observed orbital decay."),
        Option("reentry_km", NUMBER, "End the propagation when the altitude first falls below this, such as 120."),
        Option("atmosphere", TEXT, "Density model: nrlmsise00 (the default), gost or msis2.1.", metavar="NAME"),
        Option(
            "co2",
            CO2_PATHWAY,
            "CO₂ emissions scenario, which lowers future density: ssp2-4.5 (the default), another SSP, or none.",
            metavar="NAME",
        ),
        Option(
            "resolution",
            NUMBER,
            "Numerical resolution: 2 halves the step size and doubles the quadrature nodes. The default is 1.",
        ),
        panel="Forces",
        section="forces",
        is_argument=False,
    ),
)
INPUTS = (SOURCE, *FILE_OPTIONS, *ELEMENT_OPTIONS, *SPACECRAFT_OPTIONS, *FORCE_OPTIONS)

# Scenario keys that have no flag.
TLE_LINES = group(Option("line1", TEXT, "Line 1 of a TLE."), Option("line2", TEXT, "Line 2 of a TLE."), section="orbit")
FINGERPRINT = Option("fingerprint", TEXT, "The hash of the pinned space weather data.", section="weather")

ELEMENT_KEYS = tuple(option.name for option in ELEMENT_OPTIONS)
TLE_KEYS = tuple(option.name for option in TLE_LINES)
FILE_KEYS = ("source", *(option.name for option in FILE_OPTIONS if option.name not in ("name", "mean")))
SELECTION_KEYS = ("name", "number", "regime", "where", "earlier", "state")  # a population is read whole, without these
POPULATION_FILE_OPTIONS = (SOURCE, *(option for option in FILE_OPTIONS if option.name not in SELECTION_KEYS))
POPULATION_FILE_KEYS = tuple(option.name for option in POPULATION_FILE_OPTIONS)
SPACECRAFT_KEYS = tuple(option.name for option in SPACECRAFT_OPTIONS)
FORCE_KEYS = tuple(option.name for option in FORCE_OPTIONS)
SIZE_FORMS = ({"altitude_km"}, {"perigee_km", "apogee_km"}, {"a_km", "e"})  # ways to give an orbit's size and shape
SIZE_KEYS: set[str] = set().union(*SIZE_FORMS)
AREA_KEYS = ("area_m2", "area_to_mass", "cubesat", "box_m")  # ways to give a spacecraft's area

# What a result holds, which determines the file formats that it can be written in.
RECORD = ("record",)
TABLE = (*RECORD, "table")
TRAJECTORY = (*TABLE, "states", "ephemeris", "state")


def output_file(name: str, text: str, writes: tuple[str, ...]) -> Option:
    """Return an option that names a file to which the result is written."""
    return Option(name, OUTPUT_PATH, text, writes=writes, is_argument=False)


JSON = Option("json", SWITCH, "Print one JSON document instead of the summary.", False, is_argument=False)
OUTPUT = output_file("output", "Write the result to this file. Its extension selects the format.", TABLE)
PLOT = output_file("plot", "Draw a figure, as .png, .pdf or .svg.", ("figure",))
OUTPUTS = (OUTPUT, PLOT, JSON)
PLAN_OUTPUTS = (output_file("output", "Save the plan as .json, for use with --plan.", RECORD), PLOT, JSON)

WORKERS = Option("workers", INTEGER, "Number of CPU cores to use.", default_text="every core")
BATCH_OPTIONS = (
    WORKERS.variant(is_argument=False),
    *group(
        Option("resume", SWITCH, "Continue an interrupted run that had the same --output.", False),
        Option("scheduler", TEXT, "Run on the Dask cluster at this address.", metavar="ADDRESS"),
        panel="Many objects",
        is_argument=False,
    ),
)
