"""The stated limits. Past one, `dftc` exits with status 3. docs/limits.md lists them for users."""

FILE_BYTES = 64 * 2**20
INCLUDES = 10_000
ELEMENTS = 500_000
NAMES = 2_000_000  # declared and listed, once templates and ranges are written out
TEMPLATE_DEPTH = 50
EXPRESSION_DEPTH = 200
EXPRESSION_SIZE = 10_000  # with a template's arguments, or Open-PSA's params that depend on time, written out
EXPONENT = 60  # keeps a product of rate, dormancy and time within floating point
VOTING_WIDTH = 2_000
PHASES = 1_000
TABLE_POINTS = 1_000
TIME_POINTS = 10_000
INTERVALS = 100_000
SWEEP_VALUES = 10_000
SAMPLES = 4_000_000
DRAWS = 50_000_000  # samples times uncertain params and times
JOBS = 1_024
COMMON_CAUSE_MEMBERS = 10
SOBOL_EVENTS = 500
MIXED_SENSITIVITY_EVENTS = 40
CUT_SETS = 100_000
POSTERIOR_STEPS = 200
INSPECTION_DATES = 50_000

# These keep one analysis within about MEMORY_GIGABYTES.
MEMORY_GIGABYTES = 2
DTBN_CELLS = 16_000_000
MARKOV_STATES = 1_000_000
MARKOV_COINS = 16  # events that may be failed from time 0; alike ones may be more, with no more outcomes
BDD_NODES = 8_000_000
BDD_WORKING_NODES = 22_000_000
CUT_SET_COMPARISONS = 2_500_000
CUT_SET_GROUPS = 5_000_000
