"""casevac report"""

from .common import (
    Evaluate,
    Json,
    Now,
    Output,
    Policies,
    Source,
    Uncertainty,
    check_outputs,
    print_json,
    working,
)


def run(
    scenario: Source,
    output: Output,
    policies: Policies = None,
    evaluate: Evaluate = "auto",
    as_json: Json = False,
    uncertainty: Uncertainty = None,
    now: Now = None,
) -> None:
    """Write the results as one HTML page, with a replay of the incident."""
    check_outputs(output)
    from ..reports.page.report import report

    with working():
        solution = report(
            scenario, output, policies=policies, evaluate=evaluate, uncertainty=uncertainty, now=now
        )
    if as_json:
        print_json({"output": str(output), **solution.to_dict()})
    else:
        print(f"Wrote {output}")
