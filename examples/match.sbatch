#!/bin/bash
# A wall-clock match on a Slurm cluster. The arguments are those of `dmcts match`:
#
#     sbatch examples/match.sbatch treesplit:32,threads=12 rootTree:1,threads=12 --games 200
#
# Ask for as many nodes as both engines have, and for as many CPUs as an engine has threads;
# --threads-per-core=1 makes those physical cores. Twice the nodes play two games at once. The referee starts
# each engine with srun, on nodes of its own. With --clock virtual it plays a game on each CPU instead.
#
# At the time limit Slurm sends SIGTERM, and the finished games are safe. The job's output ends with the run's
# number. To play the rest of run 3:
#
#     sbatch examples/match.sbatch resume 3

#SBATCH --job-name=dmcts
#SBATCH --nodes=33
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=12
#SBATCH --threads-per-core=1
#SBATCH --time=08:00:00

set -eu

# To use the site's MPI, and with it the fast network:
# module load openmpi
# export DMCTS_MPIEXEC=mpiexec

if [ "${1-}" = resume ]; then
    exec dmcts "$@"
fi
exec dmcts match --clock wall "$@"
