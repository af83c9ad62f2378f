#!/bin/bash
# One engine as a batch job of its own, for a referee that waits elsewhere:
#
#     (umask 077; python -c 'import secrets; print(secrets.token_hex())' > token)
#     dmcts match remote:big serial --listen login1:5000 --token-file token &
#     sbatch examples/remote.sbatch treesplit:32,threads=12 login1:5000 big

#SBATCH --job-name=dmcts-engine
#SBATCH --nodes=32
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=12
#SBATCH --threads-per-core=1
#SBATCH --time=08:00:00
#SBATCH --open-mode=append

set -eu

# To use the site's MPI, and with it the fast network:
# module load openmpi
# export DMCTS_MPIEXEC=mpiexec

# The engine exits with 0 when the run is finished. After a crash or a lost connection it must dial again.
for _ in 1 2 3 4 5; do
    dmcts engine "$1" --launcher srun --connect "$2" --name "$3" --token-file token && exit 0
    sleep 5
done
exit 3
