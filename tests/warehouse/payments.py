"""Forty seeded days of a small economy's payments, with four groups planted among its people."""

from datetime import date, timedelta
from itertools import pairwise, product

import numpy as np
import pyarrow as pa

PEOPLE, FIRMS, CIRCLE = 6000, 400, 8
FIRST_DAY, DAYS = date(2025, 12, 25), 40


def background(random):
    """Each kind of payment: its payers, its payees, and its amounts' median and spread."""

    def drawing(accounts, tail):
        weights = 1 + random.pareto(tail, len(accounts))
        return lambda count: random.choice(accounts, count, p=weights / weights.sum())

    people = np.arange(PEOPLE)
    spenders, firms = drawing(people, 2.0), drawing(PEOPLE + np.arange(FIRMS), 1.1)
    landlords = drawing(random.choice(people, PEOPLE // 12, replace=False), 1.5)
    customers, merchants = spenders(50_000), firms(50_000)
    employees = people[random.random(PEOPLE) < 0.7]
    tenants = people[random.random(PEOPLE) < 0.5]
    senders = spenders(10_000)
    friends = senders // CIRCLE * CIRCLE + random.integers(0, CIRCLE, len(senders))
    return {
        "purchases": (customers, merchants, 35, 1.2),
        "refunds": (merchants[:1000], customers[:1000], 35, 1.2),
        "wages": (firms(len(employees)), employees, 2200, 0.4),
        "rents": (tenants, landlords(len(tenants)), 900, 0.3),
        "among friends": (senders, friends, 50, 1.3),
        "among strangers": (spenders(2000), spenders(2000), 80, 1.3),
        "supplies": (firms(5000), firms(5000), 3000, 1.3),
    }


def planted(random):
    """Each group's arcs, by its pattern. The members go on earning, renting and shopping."""
    members = random.choice(PEOPLE, 3 + 4 + 5 + 4 + 1 + 6 + 1, replace=False)
    three, four, payers, mules, source, middles, target = (
        some.tolist() for some in np.split(members, np.cumsum([3, 4, 5, 4, 1, 6]))
    )
    return {
        "three_ring": list(pairwise(three + three[:1])),
        "four_ring": list(pairwise(four + four[:1])),
        "bi_fan": list(product(payers, mules)),
        "scatter_gather": [*product(source, middles), *product(middles, target)],
    }


def members_by_column(groups):
    """The accounts that each column of the nodes table should single out."""
    payers = {name: {payer for payer, _ in arcs} for name, arcs in groups.items()}
    payees = {name: {payee for _, payee in arcs} for name, arcs in groups.items()}
    middles = payers["scatter_gather"] & payees["scatter_gather"]
    return {
        "any_three_ring": payers["three_ring"],
        "any_four_ring": payers["four_ring"],
        "any_bi_fan_source": payers["bi_fan"],
        "any_bi_fan_target": payees["bi_fan"],
        "any_scatter_gather_source": payers["scatter_gather"] - middles,
        "any_scatter_gather_middle": middles,
        "any_scatter_gather_target": payees["scatter_gather"] - middles,
    }


def payments(seed):
    """The table, and the planted arcs. Those are paid in the last week of January."""
    random = np.random.default_rng(seed)
    columns = [
        (
            payers,
            payees,
            random.lognormal(np.log(median), spread, len(payers)),
            random.integers(0, DAYS, len(payers)),
        )
        for payers, payees, median, spread in background(random).values()
    ]
    groups = planted(random)
    payers, payees = np.concatenate(list(groups.values())).T
    amounts, days = random.uniform(1000, 5000, len(payers)), random.integers(31, 38, len(payers))
    columns.append((payers, payees, amounts, days))
    payer, payee, amount, day = map(np.concatenate, zip(*columns, strict=True))
    dates = [FIRST_DAY + timedelta(number) for number in day.tolist()]
    rows = {"payer": payer, "payee": payee, "amount": np.ceil(amount).astype(int), "day": dates}
    return pa.table(rows), groups
