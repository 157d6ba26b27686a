"""The order encoding with no more than each job's own time windows, for benchmarks.

``encode_schedule`` narrows the windows first, which just below the optimum often leaves nothing to solve.
"""

import numpy as np

from satsmith.cnf.formula import Formula
from satsmith.domains.scheduling.shop import Shop
from satsmith.domains.scheduling.table import Table
from satsmith.domains.scheduling.windows import Tightener
from satsmith.drivers.encoded import Encoded
from satsmith.drivers.scheduling.encoding import _encode
from satsmith.support.limits import Limits
from satsmith.translators.scheduling.document import write_shop


def unaided_question(shop: Shop, deadline: int, limits: Limits) -> Encoded:
    table = Table(shop)
    windows = Tightener(table, limits)._along_jobs(np.minimum(table.deadline, table.clipped(deadline)))
    fits = (windows.earliest + table.shortest <= windows.latest).all()
    formula, variables = _encode(table, windows, limits) if fits else (Formula([[]]), {})
    meaning = {"shop": write_shop(shop), "name": shop.name, "deadline": deadline, **variables}
    return Encoded(
        "scheduling", formula, f"does {shop.name} have a schedule that ends by {deadline}?", meaning
    )
