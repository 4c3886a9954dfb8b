"""The methods' own exhibits."""

from ewbacktest.report.tables.declaration import (
    COUNTRY,
    ESTIMATOR,
    PERIOD,
    Table,
    count,
    flag,
    number,
    p_value,
    share,
    text,
)

_OWN = {"estimator": ESTIMATOR, "country": COUNTRY}
_SEGMENT = text("Segment", "The part of credit that is filtered")

RESTRICTIONS = Table(
    "restrictions",
    "Expert judgement, and how far it moved the gap and the buffer",
    "Each restriction, against the same estimator without it.",
    **_OWN,
    number=count("Number"),
    start=text("Start"),
    end=text("End"),
    restriction=text("Restriction"),
    known_from=text("Known from", "Empty if the judgement is hindsight"),
    reason=text("Reason"),
    ex_post_gap_in_span=number("Ex-post gap in its span", "Mean effect", 2),
    ex_post_buffer_in_span=number("Ex-post guide in its span", "Mean effect", 2),
    largest_real_time_gap=number("Real-time gap, at most", "Largest effect", 2),
    largest_real_time_buffer=number("Real-time guide, at most", "Largest effect", 2),
    latest_gap=number("Latest gap", "Effect on the last reading", 2),
    latest_buffer=number("Latest guide", "Effect on the last reading", 2),
)
BAND = Table(
    "band",
    "The signal band",
    "Where the restricted two-sided trend parts from the one-sided one.",
    **_OWN,
    period=PERIOD,
    one_sided_gap=number("One-sided gap", digits=2),
    two_sided_gap=number("Two-sided gap", digits=2),
    restricted_two_sided_gap=number("Restricted two-sided gap", digits=2),
    difference=number("Difference", "Between the trends, standardised", 2),
    low=number("Low", "10th percentile of the difference", 2),
    high=number("High", "90th percentile", 2),
    outside=flag("Outside the band"),
)
PERIODOGRAM = Table(
    "periodogram",
    "Periodogram",
    "Of the series' annual log growth.",
    **_OWN,
    cycle_years=number("Cycle, years", digits=1),
    power=number("Power"),
)
SMOOTHING_CHOICE = Table(
    "smoothing_choice",
    "Pedersen's smoothing around the dominant cycle",
    "The optimum for each cut-off.",
    **_OWN,
    cycle_years=count("Cycle, years"),
    smoothing=number("Smoothing", digits=0),
    dominant=flag("Dominant", "The periodogram's peak"),
)
ARIMA_ORDERS = Table(
    "arima_orders",
    "ARIMA orders",
    "Each time that they were chosen.",
    **_OWN,
    period=PERIOD,
    p=count("AR order"),
    d=count("Differences"),
    q=count("MA order"),
    after_failed_fit=flag("After a failed fit", "Chosen again since the last orders failed"),
)
END_POINT = Table(
    "end_point",
    "The end point",
    "The trend at each date, by what follows the data.",
    **_OWN,
    period=PERIOD,
    no_points=number("No next points", digits=2),
    forecast_points=number("Forecast next points", digits=2),
    actual_points_look_ahead=number("Actual next points", "Looks ahead", 2),
)
END_POINT_SUMMARY = Table(
    "end_point_summary",
    "Do forecasts mend the end point?",
    "Mean distance from the trend that the actual next points give.",
    **_OWN,
    mae_no_points=number("No next points", digits=2),
    mae_forecast_points=number("Forecast next points", digits=2),
    share_improved=share("Improved", "Of the periods, those in which forecasts come closer"),
)
ARDL = Table(
    "ardl",
    "The ARDL of the revision, last vintage",
    "A panel regression with country effects.",
    estimator=ESTIMATOR,
    term=text("Term"),
    coefficient=number("Coefficient", digits=4),
    std_error=number("Standard error", digits=4),
    clustered_std_error=number("Clustered error", "By country", 4),
    n=count("Observations"),
    r_squared_within=number("R² within", digits=3),
)
ENSEMBLE_RANGE = Table(
    "ensemble_range",
    "Range of an ensemble",
    "The lowest and highest real-time gap among its members.",
    **_OWN,
    period=PERIOD,
    low=number("Lowest", digits=2),
    high=number("Highest", digits=2),
)
COMPOSITE_PARTS = Table(
    "composite_parts",
    "What each member adds to a composite",
    "In real time. The contributions add up to the composite.",
    **_OWN,
    period=PERIOD,
    member=text("Member"),
    value=number("Value", "In its own units; empty where it is missing", 2),
    standardised=number("Standardised", "Against all countries so far, with danger upwards", 2),
    weight=share("Weight", "In a minimum or maximum, the member that decides has it all"),
    contribution=number("Contribution", "Weight times the standardised value less threshold", 2),
)
UNIT_ROOT_TESTS = Table(
    "unit_root_tests",
    "Unit-root tests of the regressors",
    "ADF has a unit root as its null, and KPSS stationarity.",
    **_OWN,
    segment=_SEGMENT,
    regressor=text("Regressor"),
    adf=number("ADF", digits=2),
    adf_p_value=p_value("ADF p"),
    kpss=number("KPSS", digits=2),
    kpss_p_value=p_value("KPSS p"),
)
INCLUSION = Table(
    "inclusion",
    "Model averaging, last vintage",
    "Which regressors explain the two-sided HP gap.",
    **_OWN,
    segment=_SEGMENT,
    regressor=text("Regressor"),
    expected_sign=text("Expected sign"),
    inclusion_probability=share("Inclusion probability"),
    posterior_mean=number("Posterior mean"),
    models_in_window=count("Models", "Within Occam's window"),
    selected=flag("Selected"),
)
COEFFICIENTS = Table(
    "coefficients",
    "Coefficients, last vintage",
    "Of the selected regressors.",
    **_OWN,
    segment=_SEGMENT,
    regressor=text("Regressor"),
    coefficient=number("Coefficient"),
    std_error=number("Standard error", "The model's own, which is too small"),
)
CONTRIBUTIONS = Table(
    "contributions",
    "Contributions, last vintage",
    "The univariate trend, each regressor's push on it, and the gap add up to the series.",
    **_OWN,
    segment=_SEGMENT,
    period=PERIOD,
    term=text("Term"),
    value=number("Value", digits=2),
)
END_POINT_CHECK = Table(
    "end_point_check",
    "Revisions of the last four vintages",
    "The multivariate gap's, beside the univariate one's.",
    **_OWN,
    period=PERIOD,
    real_time=number("Real-time gap", digits=2),
    latest=number("Latest estimate", digits=2),
    revision=number("Revision", digits=2),
    univariate_revision=number("Univariate revision", digits=2),
)
CYCLES = Table(
    "cycles",
    "Cycles",
    "Of the state-space models, in per cent of trend. What is smoothed looks ahead.",
    **_OWN,
    period=PERIOD,
    real_credit_gap_filtered=number("Real credit gap, filtered", digits=2),
    real_credit_gap_smoothed=number("Real credit gap, smoothed", digits=2),
    output_gap_smoothed=number("Output gap, smoothed", digits=2),
    house_price_gap_filtered=number("Real house price gap, filtered", digits=2),
    house_price_gap_smoothed=number("Real house price gap, smoothed", digits=2),
    financial_cycle_filtered=number("Common financial cycle, filtered", digits=2),
    financial_cycle_smoothed=number("Common financial cycle, smoothed", digits=2),
)
DECOMPOSITION = Table(
    "decomposition",
    "What drives the real credit gap",
    "The terms add up to the smoothed gap.",
    **_OWN,
    period=PERIOD,
    term=text("Term"),
    value=number("Value", "Per cent of trend", 2),
)
IMPULSE_RESPONSES = Table(
    "impulse_responses",
    "Impulse responses",
    "To a shock of one point.",
    **_OWN,
    shock=text("Shock"),
    variable=text("Variable"),
    quarter=count("Quarter", "After the shock"),
    response=number("Response"),
)
PARAMETERS = Table(
    "parameters",
    "Estimated parameters",
    "Those of the last fit that differ from the calibration.",
    **_OWN,
    parameter=text("Parameter"),
    calibration=number("Calibration"),
    estimate=number("Estimate"),
)
