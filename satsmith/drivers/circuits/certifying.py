"""Writes the certificate of a test set: its patterns, and a refutation for each redundant fault."""

from satsmith.domains.circuits.faults import Faults
from satsmith.domains.circuits.netlist import Netlist
from satsmith.drivers.certificates.draft import Draft
from satsmith.drivers.circuits.search import Verdicts
from satsmith.drivers.circuits.verifying import PATTERNS, netlist_file, proof_name, word_claim
from satsmith.drivers.run import Run
from satsmith.encoders.circuits.reference import VERSION, encode_fault
from satsmith.support.errors import InternalError
from satsmith.translators.circuits.fault_names import FaultNames
from satsmith.translators.circuits.patterns import format_patterns, with_responses

#: Most redundancy is local, so a small window keeps the stored formula small. 0 is the whole cone.
_WINDOWS = (8, 64, 512, 0)


def certify(
    draft: Draft, netlist: Netlist, faults: Faults, listed: bool, verdicts: Verdicts, run: Run
) -> None:
    """Unless the faults are ``listed``, they are all the collapsed stuck-at faults."""
    names = FaultNames(netlist)
    redundant = faults[verdicts.redundant].tolist()
    proved = []
    for number, fault in enumerate(redundant, 1):
        run.progress(f"writing proof {number:,} of {len(redundant):,}")
        for window in _WINDOWS:
            formula = encode_fault(netlist, fault, run.limits, window).formula
            if draft.refute(proof_name(number), formula, threads=1) is None:
                proved.append({"fault": names.name(fault), "window": window})
                break
        else:
            raise InternalError(f"the reference encoding has a test for '{names.name(fault)}'")
    draft.put(netlist_file(netlist.format), netlist.text)
    draft.put(PATTERNS, format_patterns(netlist, with_responses(netlist, verdicts.patterns)))
    details = {
        "encoding": VERSION,
        "format": netlist.format,
        "top": netlist.top or "",
        "listed": listed,
        "faults": names.of(faults) if listed else [],
        "redundant": proved,
    }
    counts = len(verdicts.patterns), int(verdicts.detected.sum()), len(proved), len(faults)
    draft.seal(word_claim(netlist, listed, *counts), details)
