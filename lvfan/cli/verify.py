"""lvfan verify"""

from typing import Annotated

from typer import Argument, Context, Exit, Option

from lvfan.cli import options as o


def verify(
    context: Context,
    claims: Annotated[
        list[str] | None, Argument(metavar="[CLAIM]...", help="Such as theorem-2.  [default: all]")
    ] = None,
    only_list: Annotated[bool, Option("--list", help="List the claims without running them.")] = False,
    seed: o.Seed = 0,
    instances: Annotated[
        int, Option(min=1, metavar="N", help="Random instances that must meet each hypothesis.")
    ] = 100,
    verbose: Annotated[
        bool, Option("--verbose", "--details", help="Show every check, as naming a claim does.")
    ] = False,
    formal: Annotated[bool, Option("--formal", help="Also check the proofs for every n and p. Needs Coq.")] = False,
    jobs: Annotated[
        int | None, Option(metavar="N", help="Cores to use; -1 for all.  [default: 2; 1 for named claims]")
    ] = None,
    scheduler: o.Scheduler = None,
    html: o.Html = None,
    as_json: o.Json = False,
) -> None:
    """Check the paper, claim by claim."""
    from lvfan.cli import steps
    from lvfan.files.io.output import require_writable
    from lvfan.paper import verification
    from lvfan.report import data
    from lvfan.report.paper import verification as report

    require_writable([html])
    if only_list:
        chosen = verification.select(claims or ())
        keys = "id", "method", "cites", "statement", "kind", "alias_of"
        listed = [{key: getattr(claim, key) for key in keys} for claim in chosen]
        steps.deliver(context, report.claim_list(chosen), lambda: {"claims": listed})
        return
    jobs = (1 if claims and not formal else 2) if jobs is None else jobs
    result = verification.verify(claims or (), seed, instances, steps.runner(jobs, scheduler), formal)
    if verbose or claims:
        named = any(all(c.kind == "self-check" for c in verification.select([name])) for name in claims or ())
        shown = report.verification(result, contents=False, self_checks=verbose or named)
    else:
        shown = report.overview(result)
    steps.deliver(context, report.verification(result), lambda: data.verification(result), on_terminal=shown)
    raise Exit(0 if result.as_recorded else 1)
