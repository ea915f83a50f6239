"""`dcckp repack`: what to pack in the coming period, by a log that grows."""

import argparse
import json
import sys

from ..from_files import read_knapsack
from ..weighed.plans import Plan
from ..weighed.repacking import repack


def add_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", help="a table of items (CSV or .xlsx), with their names and profits")
    add(
        "--weighings",
        metavar="FILE",
        required=True,
        help="their log; it may have a column capacity",
    )
    add("--capacity", required=True, help="of the coming period")
    add("--alpha", required=True, help="the accepted share of overflows")
    add("--reserve", default=5, help="how many more any stretch of periods may have (default: 5)")
    add("--instance", help="in a workbook of several tables: the sheet of the items")
    add("--plot", metavar="FILE", help="save a picture of the replay, such as replay.png")
    add("--json", action="store_true", help="print JSON; the promise goes to standard error")


def _as_json(plan: Plan) -> str:
    table = plan.table.rename_axis("occasion").reset_index()
    rows = table.astype(object).replace(float("inf"), None).to_dict("records")
    return json.dumps(vars(plan) | {"table": rows, "packings": plan.packings.tolist()})


def run(args: argparse.Namespace) -> None:
    knapsack = read_knapsack(args.file, args.capacity, args.instance, weighings=args.weighings)
    plan = repack(knapsack, args.alpha, reserve=args.reserve)
    if args.json:
        print(*plan.notes, sep="\n", file=sys.stderr)
    print(_as_json(plan) if args.json else plan)
    if args.plot:
        from ..plots import replay  # matplotlib is slow to import

        replay(plan).savefig(args.plot)
