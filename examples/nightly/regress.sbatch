#!/bin/bash
#SBATCH --job-name=dmcts-regress
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --time=02:00:00
#SBATCH --open-mode=append
#SBATCH --signal=B:TERM@60
#SBATCH --mail-type=FAIL

# Submit from a clone with dmcts installed in .venv: sbatch examples/nightly/regress.sbatch v0.1.0
# The node is exclusive for the sake of the speed check. Where compute nodes cannot reach a package index,
# give the path of an installed dmcts as the baseline.
# A minute before the time limit the run stops in order; `dmcts resume --db nightly.db` finishes it.
exec .venv/bin/dmcts regress examples/regress.toml --baseline "${1:?give the baseline}" --launcher local \
    --db nightly.db --junit "regress-$SLURM_JOB_ID.xml" --markdown "regress-$SLURM_JOB_ID.md"
