#!/bin/bash
# A wall-clock match on a Slurm cluster. The arguments are those of `dmcts match`:
#
#     sbatch examples/match.sbatch treesplit:32,threads=12 rootTree:1,threads=12 --games 200
#
# The same arguments with `--dry-run --assume-hosts 33x12:64GB` print the lines to put below, for those hosts.
# The referee packs as many games into the allocation as its cores and memory hold.
#
# At the time limit Slurm sends SIGTERM, and the finished games are safe. A requeue goes on with the run, and
# so does the same command as another job. To go on with run 3 by its number:
#
#     sbatch examples/match.sbatch resume 3

#SBATCH --job-name=dmcts
#SBATCH --nodes=33
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=12
#SBATCH --threads-per-core=1
#SBATCH --time=08:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

set -eu

# To use the site's MPI, and with it the fast network:
# module load openmpi
# export DMCTS_MPIEXEC=mpiexec

if [ "${1-}" = resume ]; then
    exec dmcts "$@"
fi
exec dmcts match --clock wall "$@"
