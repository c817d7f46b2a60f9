"""casevac solve"""

from .common import (
    Evaluate,
    Index,
    Json,
    Now,
    Policies,
    QueueLimit,
    Source,
    Uncertainty,
    emit,
    working,
)


def run(
    scenario: Source,
    policies: Policies = None,
    evaluate: Evaluate = "auto",
    queue_limit: QueueLimit = None,
    index: Index = "exact",
    uncertainty: Uncertainty = None,
    now: Now = None,
    as_json: Json = False,
) -> None:
    """Say who should go where; then each policy's value, and the plans."""
    from ..scenarios.files.reading import load

    with working():
        loaded = load(scenario)  # First, so that a bad file is reported without delay.
        from ..analysis.solve.solve import solve

        result = solve(
            loaded,
            policies=policies,
            evaluate=evaluate,
            queue_limit=queue_limit,
            index=index,
            uncertainty=uncertainty,
            now=now,
        )
        _ = result.answer  # It can take a while, so it is worked out under the progress bar.
    emit(result, as_json)
