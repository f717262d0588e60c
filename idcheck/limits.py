"""The largest input that is accepted. Each limit is far above real use."""

from idcheck.errors import InputError

FILE_BYTES = 5_000_000  # a model file, or a matrix file that it names
RESULT_BYTES = 50_000_000  # a saved result
VARIABLES = 200  # variables, shocks, states or instruments of a model given as matrices
LAGS = 100
HORIZON = 400  # of a restricted response
RESPONSES = 30_000  # variables times shocks times that horizon
DENSE_ENTRIES = 50_000_000  # of a matrix to reduce: about 120 variables with no recursive order
RESTRICTIONS = 50_000
SUBSTITUTED_TERMS = 100_000  # that are written when current values are substituted in a state space
MEAN_WORK = 5_000_000  # pairs of terms that are handled to find the means of a state space
NAME_LENGTH = 200
EXPRESSION_LENGTH = 100_000  # characters
NESTING = 100  # brackets, calls and powers inside each other
EXPONENT = 1_000  # the size of a numerical exponent
DIGITS = 1_000  # of a number, typed or computed

# The sizes above multiply. These limits on their products keep the work within 2 GB.
PRODUCTS = 5_000_000  # of two unknowns, in the equations that tie responses to the matrices
TERMS = 80_000_000  # of those equations, with the products that have a known factor
MATRIX_SLOPES = 85_000_000  # parameters times the cells of a matrix that holds one
JACOBIAN_NUMBERS = 30_000_000  # exact derivatives of the moments or the spectrum that are held at once
ESTIMATED_SLOPES = 45_000_000  # MATRIX_SLOPES in estimation, which makes more copies; also moments squared
RECOVERED_RESPONSES = 14_000_000  # horizons times variables times shocks, in `recover`
DRAWN_RESPONSES = 85_000_000  # draws times horizons times variables times shocks
DECOMPOSED = 10_000_000  # dates times variables times shocks, in a historical decomposition

DATA_BYTES = 50_000_000  # a file of time series
DRAWS = 100_000  # of a bootstrap, or of rotations that are kept
SCREENED = 20_000  # prior draws, sets of observables or models in one screen

EQUATIONS = 2_000  # of a DSGE model
SOLVED = 2_000  # its variables plus its states, once long leads and lags have auxiliary variables
MATCHED = 5_000  # moments and responses that a .mod file matches
MOMENT_DEGREE = 8  # factors in a matched moment
LEAD = 200  # the longest lead or lag
RULE_ENTRIES = 250_000  # variables times (states plus shocks) to the power of the order, at orders 2 and 3
REFINED_RULE_ENTRIES = 200_000  # the same, times the directions that need high precision
TAYLOR_ENTRIES = 100_000  # second and third derivatives of the equations
PRUNED_STATES = 600  # states, or shocks, of the pruned state space in `export` and `recover`
MOD_LINES = 100_000  # lines or statements of a .mod file
DECLARATION_WORDS = 20_000  # names, TeX names and options in one statement
MODEL_TERMS = 1_000_000  # of all its equations
EXPRESSION_TERMS = 20_000  # of an equation once its local variables are written out
MACRO_STEPS = 200_000  # lines, directives, loop passes and operations
MATLAB_STEPS = 50_000  # work on the MATLAB code before the model is solved: 1 a name, 10 a command
MATLAB_RUN = 2_000_000  # steps of the interpreter, for a calibration or a steady state: about 1 an operation
MATLAB_PASSES, MATLAB_LOOP = 1_000, 300_000  # a while loop is endless once it exceeds both passes and steps
MATLAB_ENTRIES = 1_000_000  # of an array or a text that it holds
SCRIPT_LINES = 50_000  # of a script for Stata, R or EViews
SCRIPT_STATEMENT = 30_000  # characters of one statement for Stata or EViews
SCRIPT_WORDS = 150_000  # of a script for R, which is parsed whole
SCRIPT_STEPS = 300_000  # statements, operations and passes of loops that are followed
INCLUDE_DEPTH = 20
COLUMNS = 20_000  # of a CSV file or workbook, which may hold a series in a row


def require_within(count: int, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"this needs more than the limit of {limit:,} {what}", remedy)


REGIMES = 50
CUMULANT_TERMS = 30_000  # its distinct entries times the shocks, where it must be written out
