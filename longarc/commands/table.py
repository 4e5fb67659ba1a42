"""The table of commands, in the order in which `longarc --help` lists them.

A command that makes one library call for one orbit needs only its entry here: its action is `calling("function")`, and
its options are `(Option(...), ..., *INPUTS, *OUTPUTS)`. Its result is printed and saved through its view.
"""

from longarc.commands import analyses, planning, preparation
from longarc.commands.invocation import Command, calling
from longarc.options import table as options

# The help and the example of the program itself, and of each word that groups several commands.
GROUPS = {
    "": (
        "Propagate Earth orbits for centuries, predict re-entry, and plan station-keeping and disposal.",
        "forecast --altitude-km 550 --sso --ltan 10:30 --mass-kg 4 --area-m2 0.03",
    ),
    "plan": (
        "Plan a manoeuvre or station-keeping, and check it by propagation.",
        "plan node --a-km 26578 --e 0.001 --i-deg 55 --shift-deg -5 --within-days 1826",
    ),
    "weather": ("Show the space weather that forecasts use, or download the latest.", "weather show"),
}

COMMANDS = (
    Command(
        "forecast",
        "Propagate an orbit, or every orbit in a file, over days to centuries.",
        "satellite.tle --years 300 --plot orbit.png",
        options.FORECAST,
        analyses.forecast,
    ),
    Command(
        "lifetime",
        "Predict the date of re-entry and its uncertainty.",
        "--epoch 2027-03-01 --altitude-km 550 --sso --cubesat 3U --plot fan.png",
        options.LIFETIME,
        analyses.lifetime,
    ),
    Command(
        "fit",
        "Estimate an object's drag from two or more of its past orbits, and forecast with it.\n\n"
        "The fit uses the observed space weather; --weather applies to the forecast. --output writes the latest "
        "usable orbit with the fitted spacecraft, which any other command can read. With --earlier, every object of "
        "SOURCE is fitted to its orbit in that older file, and --output writes them all.",
        "history.tle --plot fit.png --output fitted.csv",
        options.FIT,
        analyses.fit,
    ),
    Command(
        "dispose",
        "Plan the disposal that needs the least ΔV, and check it by propagation.",
        "--epoch 2027-03-01 --altitude-km 700 --sso --mass-kg 150 --area-m2 1.5 --within-years 5",
        options.DISPOSE,
        planning.dispose,
    ),
    Command(
        "assess",
        "Assess a mission against debris mitigation rules. The exit status is 1 if a requirement is not met.",
        "--epoch 2027-03-01 --altitude-km 550 --sso --cubesat 3U --mass-kg 4 --mission-years 2 --rules fcc --report "
        "report.html",
        options.ASSESS,
        analyses.assess,
    ),
    Command(
        "risk",
        "Compute a satellite's probability of a collision. Given a catalogue, or no orbit, rank the most hazardous "
        "inactive objects in LEO.",
        "--epoch 2027-03-01 --altitude-km 550 --sso --mass-kg 150 --area-m2 1.5",
        options.RISK,
        analyses.risk,
    ),
    Command(
        "evolve",
        "Simulate a debris population through centuries of launches and collisions. With no SOURCE, it is all of LEO.",
        "--launches recent --runs 20 --versus disposal_years=5 --plot future.png",
        options.EVOLVE,
        analyses.evolve,
    ),
    Command(
        "init",
        "Write a commented scenario file that every command can run, filled in from the flags or a file of orbits.",
        "demo.toml --epoch 2027-03-01 --altitude-km 520 --sso --cubesat 6U --mass-kg 11",
        options.INIT,
        preparation.init,
    ),
    Command(
        "pin",
        "Save the space weather data beside a scenario, so that no later update changes its results.",
        "scenario.toml",
        options.PIN,
        preparation.pin,
    ),
    Command(
        "map",
        "Map lifetime, eccentricity growth or chaos over a grid whose two axes are orbital elements, the epoch or A/m.",
        "satellite.tle --vary raan_deg=0:360:36 --vary argp_deg=0:360:36 --plot map.png",
        options.MAP,
        analyses.map_grid,
    ),
    Command(
        "tour",
        "Plan a campaign in which collector spacecraft remove the objects that cross the GEO protected region.",
        "catalogue.tle --name '*R/B*' --kits 15 --output legs.csv --plot tour.png",
        options.TOUR,
        planning.tour,
    ),
    Command(
        "breakup",
        "Generate the fragments of an explosion or a collision, and propagate their decay.",
        "--altitude-km 800 --i-deg 98.6 --parent stage --mass-kg 1000 --plot cloud.png",
        options.BREAKUP,
        analyses.breakup,
    ),
    Command(
        "plan keeping",
        "Plan station-keeping of an altitude, a local time, or a geostationary longitude and latitude.",
        "--altitude-km 700 --sso --ltan 10:30 --mass-kg 200 --area-m2 2 --years 7 --altitude-band-km 1 "
        "--ltan-band-min 5",
        options.KEEPING,
        calling("plan_keeping"),
    ),
    Command(
        "plan apsides",
        "Rotate the line of apsides at constant eccentricity. Reports the effect on de/dt, and the cost of rotating "
        "the node instead.",
        "--a-km 26578 --e 0.01 --i-deg 55 --mean --rotate-deg 90 --delta-a-km 300",
        options.APSIDES,
        planning.apsides,
    ),
    Command(
        "plan node",
        "Move the ascending node, by one burn or by waiting on a drift orbit.",
        "--altitude-km 20200 --i-deg 55 --shift-deg -5 --within-days 1826",
        options.NODE,
        calling("plan_node"),
    ),
    Command(
        "plan phasing",
        "Move to a slot in a constellation, or deploy one launch into a Walker pattern.",
        "--altitude-km 700 --i-deg 60 --phase-deg 90 --shift-deg -15 --within-days 60",
        options.PHASING,
        planning.phasing,
    ),
    Command(
        "weather update",
        "Download the latest observations and forecast from CelesTrak, and make them the default.",
        "",
        options.WEATHER_UPDATE,
        preparation.update_weather,
    ),
    Command(
        "weather show",
        "Show the sources of the space weather over a time span, and list its mean F10.7 and Ap.",
        "--weather known-until:2015-06-01 --epoch 2014-01-01 --years 12",
        options.WEATHER_SHOW,
        preparation.show_weather,
    ),
)
