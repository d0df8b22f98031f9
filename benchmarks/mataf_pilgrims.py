"""The two calibrations beside their papers, and beside measured pilgrims. Prints results/mataf-pilgrims.md.

python benchmarks/mataf_pilgrims.py > results/mataf-pilgrims.md
"""

from markdown_tables import machine, prose, table
from mobile_mataf import TABLE_1
from tawaf import CURTIS

import crowdhive
from problems.assumptions import assumption
from problems.kinds import design_of
from problems.study.study import Study
from problems.tawaf.run_result import LevelResult

INFLUXES = (2.0, 2.6)


def run(study: Study, level: str) -> LevelResult:
    return design_of(study).run(1, ["throughput"])[0].levels[level]


def beside(ours: float, paper: float, digits: int = 0) -> str:
    return f"{ours:,.{digits}f}; paper {paper:,}, **{100 * (ours / paper - 1):+.0f} %**"


def speeds(name: str, level: LevelResult) -> list[str]:
    sectors = [each["speed"] for each in level.speed_by_sector]
    bands = [each for each in level.speed_by_distance if each["speed"]]
    densest = max(bands, key=lambda each: each["density"])
    flux = f"{densest['density'] * densest['speed']:.1f}, at {densest['density']:.1f}/m²"
    figures = f"{level.measures['mean_speed']:.2f}", f"{min(sectors):.2f} to {max(sectors):.2f}", flux
    return [name, *figures, f"{level.measures['lap_throughput']:,.0f}"]


if __name__ == "__main__":
    prose(f"""# The two calibrations

Made by `python benchmarks/mataf_pilgrims.py` on {machine()}.

## Beside their papers

Each row is one run. Both calibrations were tuned to these figures. [The ground](tawaf.md) and [the
ring](mobile-mataf.md) have the fuller comparisons.""")
    study = crowdhive.load("tawaf")
    ground, (speed, minutes, hourly, circling) = run(study, "ground"), CURTIS["mixed"]
    ours = ground.measures
    row = [beside(ours["mean_speed"], speed, 2), beside(ours["tawaf_time"] / 60, minutes, 1)]
    row += [beside(3600 * ours["circling"] / ours["tawaf_time"], hourly), beside(ours["circling"], circling)]
    table(["`tawaf`", "Speed, m/s", "Tawaf, min", "`circling` / `tawaf_time`, an hour", "Circling"], [["Curtis", *row]])
    rings, rows = {}, []
    for influx in INFLUXES:
        ring = rings[influx] = run(crowdhive.load("mobile-mataf").with_values({"tawaf.influx": influx}), "ring")
        heads, way = ring.measures["mean_density"] * ring.area, ring.approach
        on_deck = beside(heads, TABLE_1[influx])
        counts = (
            f"{way['on_ground'] + way['on_ramps']:,.0f}",
            f"{way['time']:.0f}",
            f"{ring.measures['throughput']:,.0f}",
        )
        rows.append([influx, on_deck, *counts, ring.flow])
    table(["`mobile-mataf`, persons/s", "On the deck", "On their way", "Both ways, s", "Counted, 1/h", "Flow"], rows)
    prose("""## Beside measured pilgrims

Nothing was tuned to these figures, and all were read second-hand. The speeds are from Koshak and Fouda, as
quoted by Curtis et al., who tracked pilgrims by GPS in seven regions of the ground. The slowest region was at a line on
the floor that has since been removed. The specific flow is from the abstract of Löhner et al., in Collective Dynamics.
Ours is that of the densest band 2 m wide round the Kaaba. The measured Tawafs an hour are the press's figure for the
ground before its expansion. Our crowd on the ground is 35,000. Under `dridi` it is measured from 3 to 6 min, before it
is steady.""")
    slower = assumption(study, "dridi", True).study.with_values({"simulation.time_limit": 360})
    rows = [["Measured, on the ground", "", "0.27 to 0.73", "Over 3.5, above 8/m²", "48,000 to 52,000"]]
    rows += [speeds("`curtis`, on the ground", ground), speeds("`dridi`, on the ground", run(slower, "ground"))]
    rows.append(speeds("`dridi`, on the ring at 2.6 persons/s", rings[2.6]))
    table(["Pilgrims", "Mean speed, m/s", "By region, m/s", "Specific flow, 1/(m s)", "Tawafs an hour"], rows)
    prose("""In every region, Curtis's pilgrims are about as fast as the tracked pilgrims were in their fastest region.
With the same crowd on the ground, Dridi's are near the middle of the measured range. In neither calibration does speed
vary round the Kaaba as much as the measured speed did.""")
