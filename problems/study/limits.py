"""The largest input accepted. docs/study.md lists these for users."""

FILE_BYTES = 10_000_000
DRAWING_BYTES = 200_000_000
PIECES = 500_000  # lines and outlines in a drawing, with its blocks expanded
NESTING = 32  # of blocks, and of a mapping
MAPPING_VALUES = 1_000_000  # in a study that is given as a mapping
PEOPLE = 250_000
PLAN_SIDE = 5_000.0  # m: float32 still resolves a quarter of a millimetre
COORDINATE = 1e9  # m: map coordinates fit
CORNERS = 20_000  # once straight runs are merged: routes cost the square of this
THINGS = 20_000  # of one kind: walls, obstacles, columns
OPENINGS = 1_000  # doors, and as many exits
GRIDS = 100
STOREYS = 120
STAIRS = 200
FLIGHTS = 12  # of one stair, between two storeys
FLIGHTS_IN_ALL = 1_500
SITUATIONS = 32
CROWDS = 500
ROUTE_SETS = 256  # combinations of body size and allowed exits
LEVELS = 10_000  # values of a variable with a step or choices
VARIABLES = 200
SECONDS = 86_400.0  # a delay or a time limit
BUDGET = 10_000_000
RUNS = 100_000
SHARE_OF_RUNS = 0.999  # a limit's in_runs: this share takes 3,000 runs to demonstrate
BATCH = 10_000  # designs tried at once
FRONT = 200  # designs reported
SWEEP = 2_500  # points
OPTIONS = 12  # designs compared at once
REPEATS = 1_000
COVER = 0.9  # the share of the floor that bodies may cover: discs pack no closer

# Of a Tawaf.
PILGRIMS = 150_000
INFLUX = 100.0  # persons/s
LEVEL_DENSITY = 6.0  # persons/m², over a whole level
COURTYARD = 150.0  # m from the Kaaba's centre
LAPS = 30
GATES = 32  # and as many [[ramp]] tables
RAMPS = 8  # in one table
COLUMNS = 1_000
TRAJECTORY_ROWS = 100_000_000

# Of a wave.
SEATS = 2_000_000
SEAT_CELLS = 9_000_000  # of the lattice, the pitch included
ROWS = 1_000
WAVE_SECONDS = 3_600.0
