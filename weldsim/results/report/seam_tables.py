"""The report's table of the seams that were laid on CAD."""

from collections.abc import Iterator

from weldsim.results.report.statements import Summary
from weldsim.results.report.tables import Table


def seam_tables(summary: Summary) -> Iterator[Table]:
    """Yield the table of the seams, if the run has any."""
    rows = [
        (
            name,
            _course(each),
            f"{each['length_mm']:.4g}",
            f"{each['leg_mm']:.3g}",
            f"{each['throat_mm']:.3g}",
            f"{each['gap_mm']:.2g}",
            str(len(each["beads"])),
            f"{each['volume_mm3']:,.0f}",
        )
        for name, each in summary.get("seams", {}).items()
    ]
    if rows:
        header = ("Seam", "Runs", "Length, mm", "Leg, mm", "Throat, mm", "Root gap, mm", "Passes", "Filler, mm³")
        yield Table("Seams", header, rows, "A length is that of the welded root. A reversed pass runs the other way.")


def _course(seam: Summary) -> str:
    start, end = (f"[{', '.join(f'{each:.4g}' for each in seam[key].values())}]" for key in ("start_mm", "end_mm"))
    stitches = f", in {seam['stitches']} stitches" if seam["stitches"] > 1 else ""
    return f"all round, from {start}" if seam["closed"] else f"from {start} to {end}{stitches}"
