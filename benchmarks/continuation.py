"""`replicate bifurcations` beside AUTO-07p, which must be installed with its Fortran compiler."""

import json
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks.processes import replicate
from replicate import Game, explore

# The payoffs as Appendix B prints them. The parameters are d, mu, r and n.
EQUATIONS = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  integer ndim, icp(*), ijac
  double precision u(ndim), par(*), f(ndim), dfdu(*), dfdp(*), g, pd, pc, mean
  g = (1 - u(2)**nint(par(4)))/(1 - u(2))
  pd = par(3)*u(1)/(1 - u(2))*(1 - g/par(4)) - par(1)*(g - 1)
  pc = pd - 1 + par(3)/par(4)*g
  mean = u(1)*pc + (1 - u(1) - u(2))*pd
  f(1) = u(1)*(pc - mean) + par(2)*(1 - 3*u(1))
  f(2) = -u(2)*mean + par(2)*(1 - 3*u(2))
end
""" + "".join(f"subroutine {name}\nend\n" for name in ("stpnt", "bcnd", "icnd", "fopt", "pvls"))
SCRIPT = """
import json
rests = run(e="joker", NDIM=2, IPS=1, ICP=[1], ILP=1, ISP=2, NMX=20000, NPR=20000, NPAR=14, DS=1e-3,
            DSMAX=2e-3, DSMIN=1e-9, EPSL=1e-10, EPSU=1e-10, EPSS=1e-9, IID=0, JAC=0,
            U={{1: {x}, 2: {z}}}, PAR={{1: {low}, 2: {mu}, 3: {r}, 4: {n}}},
            UZSTOP={{1: [0, {high}]}})
found = [("fold", s["PAR(1)"]) for s in rests("LP")] + [("hopf", s["PAR(1)"]) for s in rests("HB")]
cycles = run(rests("HB1"), IPS=2, ICP=[1, 11], NTST=400, NCOL=4, DSMAX=5, EPSL=1e-9, EPSU=1e-9,
             EPSS=1e-7, THL={{11: 1e-3}}, UZSTOP={{11: 2000}})
found += [("homoclinic", cycles()[-1]["PAR(1)"])]
found += [("cycle_fold", s["PAR(1)"]) for s in cycles("LP")[:1]]
json.dump(found, open("found.json", "w"))
"""
CASES = ((5, 3, 0.005, 0.05, 3), (5, 3, 0.05, 0.05, 3), (50, 20, 0.001, 0.01, 1))


def report(folder: Path) -> Iterator[str]:
    """A Markdown table. AUTO's homoclinic point is where the period of its cycle reaches 2000."""
    if not (auto := shutil.which("auto-07p") or shutil.which("auto")):
        yield "AUTO-07p is not installed, so the bifurcations were not compared."
        return
    yield "| n, r, mu | Our scan of d | Points compared | Largest relative gap |\n|---|---|---|---|"
    (folder / "joker.f90").write_text(EQUATIONS, "utf-8")
    for n, r, mu, low, high in CASES:
        (rest,) = explore(Game(n, r, low), mu).equilibria
        values = {"n": n, "r": r, "mu": mu, "low": low, "high": high, "x": rest.x, "z": rest.z}
        (folder / "scan.auto").write_text(SCRIPT.format(**values), "utf-8")
        subprocess.run([auto, "scan.auto"], cwd=folder, check=True, capture_output=True)
        theirs = json.loads((folder / "found.json").read_text("utf-8"))
        ours = replicate(
            "bifurcations", "--n", n, "--r", r, "--mu", mu, "--d", f"{low}:{high}", "--json"
        )
        points = [
            (p["kind"].replace("snic", "fold"), p["d"]) for p in json.loads(ours.output)["points"]
        ]
        # Beside a homoclinic loop AUTO sees folds of cycles in its own rounding error.
        shared = [(kind, d) for kind, d in theirs if kind != "cycle_fold" or kind in dict(points)]
        gaps = [min(abs(d / own - 1) for k, own in points if k == kind) for kind, d in shared]
        kinds = ", ".join(kind for kind, _ in shared)
        scan = f"{ours.seconds:.1f} s, {len(points)} points"
        yield f"| {n}, {r}, {mu} | {scan} | {kinds} | {max(gaps):.0e} |"
