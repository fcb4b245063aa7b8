#!/bin/bash
# Solves with SU2, adapts to the density, and restarts, once for each budget of cells.
#
#     examples/su2/adapt.sh MESH FOLDER BUDGET...
#
# MESH is the NACA 0012 of SU2's quick start, and FOLDER a new one. It needs SU2_CFD and polycleave
# on the path.
set -euo pipefail
mkdir "$2"
cp "$1" "$2/mesh.su2"
cp "$(dirname "$0")/naca0012.cfg" "$2/flow.cfg"
cd "$2"
chmod u+w mesh.su2
shift 2

solve() {
    SU2_CFD flow.cfg >"log.$1"
    mv history.csv "history.$1.csv"
}

solve 0
sed -i 's/^RESTART_SOL=.*/RESTART_SOL= YES/' flow.cfg
cycle=0
for budget in "$@"; do
    polycleave adapt mesh.su2 -o mesh.su2 --force --solution restart.dat --solution-out solution.dat \
        --by Density --indicator hessian --budget "$budget" --surface airfoil=fit
    solve $((++cycle))
done
