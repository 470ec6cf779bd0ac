"""Budgets and scores, as the commands print them."""

from collections.abc import Mapping

import pandas as pd

from bmi_hydro.model import Balance
from bmi_hydro.terminal import print_table

MOST_ROWS = 40


def print_budgets(balances: Mapping[str, Balance]) -> None:
    for name, balance in balances.items():
        unit, rows = balance.summary()
        print_table(f"Water budget of {name} ({unit})", ("", ""), rows, right=[1])


def print_scores(scores: pd.DataFrame, title: str = "Scores against observations") -> None:
    if scores.empty:
        return
    rows = [
        (
            f"{r['variable']} {r['gauge']}",
            r["period"],
            r["dates"],
            f"{r['nse']:.3f}",
            f"{r['kge']:.3f}",
            f"{r['pbias']:.1f}",
        )
        for r in scores.head(MOST_ROWS).to_dict("records")
    ]
    print_table(title, ("", "", "", "NSE", "KGE", "PBIAS %"), rows, right=[3, 4, 5])
    if len(scores) > MOST_ROWS:
        print(f"  and {len(scores) - MOST_ROWS} more; the median NSE of all is {scores['nse'].median():.3f}")
