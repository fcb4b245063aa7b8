#!/bin/bash
# Mach 3 over a step, OpenFOAM's tutorial, on a mesh that follows the shocks.
#
#     examples/forward_step.sh TUTORIAL CASE [END]
#
# TUTORIAL is compressible/rhoCentralFoam/forwardStep among OpenFOAM's tutorials, CASE a new folder, and
# END the last time. It needs OpenFOAM's environment, and polycleave on the path.
set -euo pipefail
tutorial=$1 case=$2 end=${3:-4}
interval=0.05

mkdir "$case"
cp -r "$tutorial"/. "$case"
cd "$case"
entry() { foamDictionary system/controlDict -entry "$1" -set "$2" &>/dev/null; }

# Half the tutorial's cells each way, so that two levels are twice as fine as it is.
sed -i -e 's/(48 16 1)/(24 8 1)/; s/(48 64 1)/(24 32 1)/; s/(192 64 1)/(96 32 1)/' system/blockMeshDict
blockMesh >log.blockMesh
entry startFrom latestTime
entry writeInterval $interval

for time in $(LC_ALL=C seq $interval $interval "$end"); do
    entry endTime "$time"
    rhoCentralFoam >>log.rhoCentralFoam
    # Earlier times would not fit the new mesh.
    foamListTimes -withZero | head -n -1 | xargs rm -r
    # A shock here moves about four of the finest cells in an interval, and must stay among them.
    polycleave adapt . -o . --force --by 'log(rho)' --directional --thresholds 0.1 0.03 \
        --max-level 2 --cycles 2 --buffer 4 >>log.adapt
    echo "time $time: $(grep '^cells' log.adapt | tail -n 1)"
done
