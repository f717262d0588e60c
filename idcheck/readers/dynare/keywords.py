"""Dynare's commands and blocks, by the part that they play in a file. `treatments` lists them all."""

from __future__ import annotations

from idcheck.readers.dynare.treatments import STATEMENT, TABLE


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = _words("var varexo varexo_det parameters trend_var log_trend_var model_local_variable")

# The model is taken as it stands at the first of these.
PERFECT_FORESIGHT = _words(
    """simul perfect_foresight_setup perfect_foresight_solver
    perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver"""
)
ESTIMATING = _words("estimation identification method_of_moments")
SOLVING = PERFECT_FORESIGHT.union(
    ESTIMATING,
    _words(
        """stoch_simul dynare_sensitivity sensitivity osr calib_smoother extended_path forecast
        conditional_forecast shock_decomposition"""
    ),
)

# Dynare's preprocessor applies these to the whole file, even from a MATLAB branch that does not run.
STRUCTURE = DECLARATIONS | _words(
    """change_type predetermined_variables external_function varobs model model_options steady_state_model
    observation_trends deterministic_trends model_remove model_replace var_remove"""
)
CALIBRATING = _words("shocks initval endval homotopy_setup load_params_and_steady_state")

BLOCKS = _words(
    """model steady_state_model initval endval histval shocks mshocks estimated_params estimated_params_init
    estimated_params_bounds estimated_params_remove observation_trends deterministic_trends optim_weights
    osr_params_bounds conditional_forecast_paths moment_calibration irf_calibration shock_groups init2shocks
    generate_irfs matched_moments matched_irfs matched_irfs_weights filter_initial_state epilogue
    homotopy_setup heteroskedastic_shocks svar_identification shock_paths perfect_foresight_controlled_paths
    model_replace ramsey_constraints occbin_constraints pac_target_info"""
)

ALL = frozenset(name for place, name in TABLE if place == STATEMENT)

# Meeting one of these inside a block, or in a list of names, shows that an `end;` or a `;` is missing.
NEVER_IN_A_BLOCK = _words(
    "model steady_state_model initval shocks estimated_params varobs varexo parameters stoch_simul estimation"
)
