"""One table of all that a .mod file can state, and of how each thing is treated.

It follows the manuals of Dynare 5 and 6 and the grammar of Dynare 7. A thing is used, irrelevant to
identification, set aside with a note that says so, or refused. `review` applies the table, and names in a
note whatever the table lacks. To support something that is refused, write its reader and make its row USED.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto


class Silent(Enum):
    USED = auto()
    IRRELEVANT = auto()


class Reach(Enum):
    """Where a refused thing could change the verdict. Further down the file it is named in a note."""

    WHOLE_FILE = auto()
    UNTIL_SOLVED = auto()  # up to the first command that solves the model
    UNTIL_ESTIMATED = auto()  # up to the last command that estimates or identifies it


@dataclass(frozen=True)
class Noted:
    reason: str  # completes "Not used: ...; "
    only_estimates: bool = False  # true if no verdict depends on it, so that `estimate` alone gives the note


@dataclass(frozen=True)
class Refused:
    reason: str  # completes "... is not supported: "
    remedy: str
    reach: Reach = Reach.WHOLE_FILE


Treatment = Silent | Noted | Refused
USED, IRRELEVANT = Silent.USED, Silent.IRRELEVANT

# The places where a name can stand. The options of one command alone stand in the place of that command's
# name, and the fields of a MATLAB structure in the place of the structure's name.
STATEMENT, OPTION, FIRST_LINE, TAG = "<statement>", "<option>", "<first_line>", "<tag>"
DOTTED, IN_SHOCKS, FUNCTION = "<dotted>", "<in_shocks>", "<function>"
ALL_OTHERS = "*"

_OPTIMAL_POLICY = Refused(
    "optimal policy (Ramsey or discretion) changes the equations",
    "write the policy's first-order conditions, or a policy rule, in the model block",
)
_OCCASIONALLY_BINDING = Refused(
    "with occasionally binding constraints the solution is not linear",
    "keep only the equations of the regime that holds at the steady state",
)
_PARTIAL_INFORMATION = Refused(
    "it changes the solution", "remove it to check the model in which agents see every shock"
)
_AUXILIARY = Refused("it takes expectations from an auxiliary model", "write them out in the model block")
_HETEROGENEOUS = Refused(
    "it needs a distribution of heterogeneous agents", "state a finite number of types in the model block"
)
_SWITCHING_VAR = Refused(
    "it belongs to Dynare's VAR commands", "state the VAR in a YAML model file", Reach.UNTIL_SOLVED
)
_HETEROSKEDASTIC = Refused(
    "variances that change over time can identify more",
    "remove it to check the model with constant variances",
)
_SUBSAMPLES = Refused(
    "a parameter that changes over time makes another model", "remove it, and check each subsample alone"
)


def _set_in_matlab(what: str, instead: str, reach: Reach = Reach.UNTIL_ESTIMATED) -> Refused:
    return Refused(f"it sets {what} in MATLAB, which is not run", f"use {instead} instead", reach)


_DETERMINISTIC_PATH = Noted("the verdict is on random shocks, not on known paths")
_OTHER_POINT = Noted("the point comes from the .mod file alone, and --at gives another")
_NARROWER_PRIOR = Noted("the verdict allows parameter values that such restrictions rule out")
_OTHER_SAMPLE = Noted("the estimate is on the rows that --sample chooses, which by default are all", True)
_OTHER_CRITERION = Noted("the estimate is by the method that the result names", True)

# Each row is a treatment, the places that it holds in, and the names, all in lower case.
_ROWS: list[tuple[Treatment, str, str]] = [
    # Statements and blocks
    (
        USED,
        STATEMENT,
        """var varexo varexo_det parameters trend_var log_trend_var model_local_variable change_type
        predetermined_variables external_function model model_options steady_state_model initval endval
        homotopy_setup load_params_and_steady_state steady check resid shocks verbatim varobs unit_root_vars
        observation_trends deterministic_trends estimated_params estimated_params_init estimated_params_bounds
        estimated_params_remove estimation identification stoch_simul dynare_sensitivity sensitivity
        calib_smoother extended_path forecast conditional_forecast shock_decomposition simul
        perfect_foresight_setup perfect_foresight_solver perfect_foresight_with_expectation_errors_setup
        perfect_foresight_with_expectation_errors_solver""",
    ),
    (  # These report results, or act only through a command that has its own row.
        IRRELEVANT,
        STATEMENT,
        """histval histval_file periods database set_time model_info model_diagnostics epilogue
        save_params_and_steady_state planner_objective evaluate_planner_objective osr_params osr_params_bounds
        optim_weights model_comparison realtime_shock_decomposition plot_shock_decomposition shock_groups
        initial_condition_decomposition squeeze_shock_decomposition init2shocks conditional_forecast_paths
        plot_conditional_forecast smoother2histval prior_function posterior_function generate_irfs
        bvar_density bvar_forecast bvar_irf var_model trend_component_model rplot
        dynatype dynasave compilation_setup occbin_graph occbin_write_regimes write_latex_original_model
        write_latex_dynamic_model write_latex_static_model write_latex_steady_state_model""",
    ),
    (_OTHER_SAMPLE, STATEMENT, "data dsample"),
    (_DETERMINISTIC_PATH, STATEMENT, "mshocks shock_paths perfect_foresight_controlled_paths initval_file"),
    (_NARROWER_PRIOR, STATEMENT, "irf_calibration moment_calibration"),
    (Noted("to observe a shock, observe a variable that equals it"), STATEMENT, "varexobs"),
    (Noted("the verdict is on a long sample, whatever its first state"), STATEMENT, "filter_initial_state"),
    (Noted("the policy rule keeps its calibrated coefficients"), STATEMENT, "osr"),
    (Noted("the verdict is on all means and autocovariances"), STATEMENT, "method_of_moments"),
    (USED, STATEMENT, "matched_moments matched_irfs matched_irfs_weights"),
    (_HETEROSKEDASTIC, STATEMENT, "heteroskedastic_shocks"),
    (USED, STATEMENT, "model_remove model_replace var_remove"),
    (_OPTIMAL_POLICY, STATEMENT, "ramsey_model ramsey_policy ramsey_constraints discretionary_policy"),
    (_OCCASIONALLY_BINDING, STATEMENT, "occbin_constraints occbin_setup occbin_solver"),
    (_AUXILIARY, STATEMENT, "var_expectation_model pac_model pac_target_info"),
    (
        _HETEROGENEOUS,
        STATEMENT,
        """heterogeneity_dimension heterogeneity_load_steady_state heterogeneity_compute_steady_state
        heterogeneity_solve heterogeneity_simulate""",
    ),
    (
        _SWITCHING_VAR,
        STATEMENT,
        """markov_switching svar sbvar svar_identification svar_global_identification_check ms_estimation
        ms_simulation ms_compute_mdd ms_compute_probabilities ms_irf ms_forecast ms_variance_decomposition""",
    ),
    (
        IRRELEVANT,
        FUNCTION,
        """set_dynare_seed print_bytecode_dynamic_model print_bytecode_static_model generate_trace_plots
        write_latex_definitions write_latex_parameter_table write_latex_prior_table collect_latex_files
        send_endogenous_variables_to_workspace send_exogenous_variables_to_workspace
        send_irfs_to_workspace""",
    ),
    # Statements such as rho.prior(...), and their options
    (USED, DOTTED, "prior options"),
    (_SUBSAMPLES, DOTTED, "subsamples"),
    (USED, "prior", "shape mean stdev variance domain truncate shift"),
    (Noted("a prior is read from its mean and standard deviation"), "prior", "mode median interval"),
    (USED, "options", "init bounds"),
    (IRRELEVANT, "options", "jscale"),
    # Inside blocks
    (USED, TAG, "name static dynamic endogenous exogenous parameter"),
    (IRRELEVANT, TAG, "tag"),
    (_OCCASIONALLY_BINDING, TAG, "bind relax"),
    (Noted("the bound is slack at the steady state, and is taken never to bind"), TAG, "mcp ⟂ _|_"),
    (USED, IN_SHOCKS, "var stderr corr periods values add multiply"),
    (Noted("the verdict is on means and autocovariances, and skewness may identify more"), IN_SHOCKS, "skew"),
    # The first line, // --+ options: ... +--
    (USED, FIRST_LINE, "-d -i exclude_eqs include_eqs nostrict"),
    (
        IRRELEVANT,
        FIRST_LINE,
        """compute_xrefs conffile console debug fast json jsonderivsimple jsonstdout language linemacro
        matlabroot mexext minimal_workspace noclearall nocommutativity noemptylinemacro nograph nointeractive
        nolinemacro nolog nopathchange nopreprocessoroutput notime notmpterms nowarn onlyclearglobals onlyjson
        onlymacro onlymodel output parallel parallel_follower_open_mode parallel_slave_open_mode parallel_test
        parallel_use_psexec params_derivs_order savemacro stochastic transform_unary_ops use_dll
        warn_uninit""",
    ),
    # Options of declarations and blocks. Those of a single name are its long name and free labels.
    (USED, "var", "deflator log_deflator log"),
    (USED, "trend_var log_trend_var", "growth_factor log_growth_factor"),
    (USED, "change_type", "var varexo varexo_det parameters"),
    (USED, "external_function", "name"),
    (IRRELEVANT, "external_function", "nargs first_deriv_provided second_deriv_provided"),
    (USED, "model model_options", "linear"),
    (
        IRRELEVANT,
        "model model_options",
        """balanced_growth_test_tol block bytecode cutoff differentiate_forward_vars mfs no_static
        parallel_local_files static_mfs use_dll""",
    ),
    (USED, "model_remove model_replace", ALL_OTHERS),  # the tags of equations
    (IRRELEVANT, "resid", ALL_OTHERS),
    (IRRELEVANT, "initval endval", "all_values_required"),
    (USED, "shocks estimated_params matched_irfs matched_irfs_weights", "overwrite"),
    (_DETERMINISTIC_PATH, "shocks endval", "learnt_in surprise"),
    (USED, "estimated_params_init", "use_calibration"),
    (USED, "load_params_and_steady_state", ALL_OTHERS),  # the file's name
    # Options of any command, which are also fields of options_
    (USED, OPTION, "prefilter loglinear logdata nocheck diffuse_filter order"),
    (_OTHER_SAMPLE, OPTION, "first_obs nobs presample xls_range xls_sheet"),
    (_OTHER_CRITERION, OPTION, "conditional_likelihood endogenous_prior lik_init"),
    (IRRELEVANT, OPTION, "linear"),  # outside the model block it only spares Dynare some work
    (_PARTIAL_INFORMATION, OPTION, "partial_information"),
    (_HETEROGENEOUS, OPTION, "heterogeneity"),
    (_OTHER_POINT, "estimation identification method_of_moments options_", "mode_file parameter_set"),
    (_OTHER_POINT, "identification", "gsa_sample_file"),
    (Noted("the verdict is on the DSGE model, and a DSGE-VAR may identify less"), OPTION, "dsge_var"),
    (Noted("Dynare's estimation resets it, and --no-mean leaves out the means"), OPTION, "noconstant"),
    (USED, OPTION, "qz_criterium"),
    (  # Algorithms, simulations and their output. The filters apply only to the moments that are printed.
        IRRELEVANT,
        OPTION,
        """aim_solver analytical_girf ar bandpass_filter conditional_variance_decomposition
        contemporaneous_correlation diagonal_only dr dr_algo dr_cycle_reduction_maxiter
        dr_cycle_reduction_tol dr_display_tol dr_logarithmic_reduction_maxiter
        dr_logarithmic_reduction_tol drop emas_drop emas_girf emas_max_iter emas_tolf
        filtered_theoretical_moments_grid fsolve_options graph graph_format homotopy_force_continue
        homotopy_mode homotopy_steps hp_filter hp_ngrid irf irf_in_percent irf_plot_threshold irf_shocks
        k_order_solver markowitz maxit nocorr nodecomposition nodisplay nofunctions nograph nomodelsummary
        nomoments non_zero noprint one_sided_hp_filter periods print pruning qz_zero_threshold
        relative_irf replic simul simul_algo simul_replic simul_seed solve_algo spectral_density
        stderr_multiples sylvester sylvester_fixed_point_tol tex tolf tolx""",
    ),
    (  # The data file, the filter, the optimiser and the sampler.
        IRRELEVANT,
        OPTION,
        """additional_optimizer_steps analytic_derivation bayesian_irf brooks_gelman_plotrows
        conf_sig consider_all_endogenous consider_all_endogenous_and_auxiliary
        consider_only_observed constant cova_compute cpf_weights datafile diffuse_kalman_tol dirname
        distribution_approximation dsge_varlag estimate_initial_states_endogenous_prior
        fast_kalman_filter filter_algorithm filter_covariance filter_decomposition filter_step_ahead
        filtered_vars forecast frequentist_smoother geweke_interval heteroskedastic_filter
        huge_number kalman_algo kalman_tol keep_kalman_algo_if_singularity_is_detected lik_algo
        load_mh_file load_results_after_load_mh lyapunov lyapunov_doubling_tol
        lyapunov_fixed_point_tol mcmc_jumping_covariance mh_conf_sig mh_drop mh_init_scale
        mh_init_scale_factor mh_initialize_from_previous_mcmc mh_initialize_from_previous_mcmc_directory
        mh_initialize_from_previous_mcmc_prior mh_initialize_from_previous_mcmc_record mh_jscale
        mh_nblocks mh_posterior_mode_estimation mh_recover mh_replic mh_tune_guess mh_tune_jscale
        mode_check mode_check_neighbourhood_size mode_check_number_of_points mode_check_symmetric_plots
        mode_compute moments_varendo no_init_estimation_check_first_obs no_posterior_kernel_density
        nodiagnostic nonlinear_filter_initialization number_of_particles optim particle_filter_options
        plot_priors posterior_graph posterior_max_subsample_draws posterior_nograph
        posterior_sampler_options posterior_sampling_method prior_trunc proposal_approximation
        proposal_distribution raftery_lewis_diagnostics raftery_lewis_qrs resampling resampling_method
        resampling_threshold rescale_prediction_error_covariance selected_variables_only silent_optimizer
        skewed_kalman_mvnlogcdf skewed_kalman_prune_tol skewed_kalman_rank_deficiency_transform
        smoothed_state_uncertainty smoother smoother_redux sub_draws taper_steps updated_covariance
        use_pct use_penalized_objective_for_hessian use_univariate_filters_if_singularity_is_detected
        use_univariate_smoother_if_singularity_is_detected""",
    ),
    (  # How Dynare runs its own checks of identification.
        IRRELEVANT,
        OPTION,
        """advanced analytic_derivation_mode checks_via_subsets grid_nbr load_ident_files max_dim_cova_group
        max_dim_subsets_groups no_identification_minimal no_identification_moments
        no_identification_reducedform no_identification_spectrum no_identification_strength
        normalize_jacobians prior_mc prior_range schur_vec_tol tol_deriv tol_rank tol_sv useautocorr""",
    ),
    (  # How moments are matched. Which ones are matched is stated in a block.
        IRRELEVANT,
        OPTION,
        """add_tiny_number_to_cholesky analytic_jacobian analytic_standard_errors bartlett_kernel_lag
        bounded_shock_support burnin irf_matching_file lyapunov_complex_threshold mom_method
        penalized_estimator se_tolx seed simulation_method simulation_multiple verbose weighting_matrix
        weighting_matrix_scaling_factor""",
    ),
    (USED, "dynare_sensitivity sensitivity", "identification"),
    (
        IRRELEVANT,
        """dynare_sensitivity sensitivity osr calib_smoother extended_path forecast conditional_forecast
        shock_decomposition simul perfect_foresight_setup perfect_foresight_solver
        perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver""",
        ALL_OTHERS,
    ),
    # Assignments to Dynare's MATLAB structures
    (USED, "options_", "steadystate.nocheck"),
    (_OPTIMAL_POLICY, "options_", "ramsey_policy discretionary_policy"),
    (_set_in_matlab("the observables", "varobs or --observe"), "options_", "varobs varobs_id"),
    (_set_in_matlab("trends", "observation_trends"), "options_", "trend_coeffs"),
    (_NARROWER_PRIOR, "options_", "prior_restrictions endogenous_prior_restrictions"),
    (
        IRRELEVANT,
        "options_",
        """bandpass bayesian_th_moments block bnlms bvar bvar_prior_decay bvar_prior_flat bvar_prior_lambda
        bvar_prior_mu bvar_prior_omega bvar_prior_tau bvar_prior_train bvar_replic bytecode cmaes
        conditional_forecast conditional_variance_decomposition_dates console_mode convergence csminwel
        dataset debug discretionary_tol dp dr_cycle_reduction dr_logarithmic_reduction dynatol
        endo_vars_for_moment_computations_in_estimation endogenous_terminal_period ep estimation figures
        forecasts gmhmaxlik gpu gradient_epsilon gradient_method graph_save_formats graphics gstep
        harvey_scale_factor hessian impulse_responses initial_date initial_period irf_opt jacobian_flag
        kalman lcppath linear_approximation lmmcp lyapunov_db lyapunov_fp lyapunov_srs
        marginal_data_density maximumnumberofmegabytes maxit_ maxnumberofbytes mcppath me_plot_tol
        mh_autocorrelation_function_size mh_nblck minimal_solving_periods minimal_workspace ms newrat nk
        no_graph no_homotopy nointeractive nonlinear_filter number_of_grid_points_for_kde occbin optim_opt
        osr parallel parallel_info particle particleswarm pfwee prior_analysis_endo_var_list prior_draws
        prior_interval recursive_estimation_restart riccati_tol rplottype rwgmh sampling_draws saopt scalv
        shock_decomp simplex simpsa slowc smpl solve_tolf solve_tolx solveopt spectraldensity
        stack_solve_algo steady sylvester_fp terminal_condition threads timing trace_plot_ma use_dll
        use_mh_covariance_matrix use_shock_groups verbosity xtick xticklabel zero_moments_tolerance""",
    ),
    (USED, "m_", "params sigma_e correlation_matrix h correlation_matrix_me"),
    (_HETEROSKEDASTIC, "m_", "heteroskedastic_shocks"),
    (_set_in_matlab("what is matched", "a block"), "m_", "matched_moments matched_irfs matched_irfs_weights"),
    (_DETERMINISTIC_PATH, "m_", "det_shocks learnt_shocks surprise_shocks"),
    (
        IRRELEVANT,
        "m_",
        """fname dname endo_histval exo_histval sigma_e_is_diagonal endo_names_tex endo_names_long
        exo_names_tex exo_names_long param_names_tex param_names_long""",
    ),
    (_set_in_matlab("what is estimated", "estimated_params blocks"), "estim_params_", ALL_OTHERS),
    (_set_in_matlab("the shocks' levels", "initval", Reach.UNTIL_SOLVED), "oo_", "exo_steady_state"),
    (IRRELEVANT, "oo_", ALL_OTHERS),
]

TABLE = {
    (place, name): treatment
    for treatment, places, names in _ROWS
    for place in places.split()
    for name in names.split()
}


def treatment_of(name: str, *places: str) -> Treatment | None:
    """By the first place that lists the name, else by what the first place does with all other names."""
    for place in places:
        if (place, name.lower()) in TABLE:
            return TABLE[place, name.lower()]
    return TABLE.get((places[0], ALL_OTHERS))
