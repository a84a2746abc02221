#!/bin/sh
# Makes the labels in data/, and the checkpoints and their accuracy records in runs/.
# It takes about nine core-hours. Run it again to resume. A budget in minutes gives other weights on
# each run. `rebuild.sh tiny` goes through every command with a few labels and steps, as a check.
set -eu
export OMP_NUM_THREADS=1
tiny=${1:-}

sets() { for name in "$@"; do printf -- '--set %s ' "$name"; done; }
label() {
    folder=data/$1
    shift
    # A calibration needs nine labels, and the volumes have eight sets.
    [ -z "$tiny" ] || set -- $(echo "$@" --workers 1 | sed -E 's/=[0-9]+/=1/g; s/solids=1/solids=2/')
    vrnet dataset "$folder" "$@"
}
train() {
    folder=data/$1 out=runs/$2.safetensors
    shift 2
    [ -e "$out" ] || vrnet train "$folder" --out "$out" "$@" ${tiny:+--steps 1 --batch 2}
}
calibrate() {
    out=runs/$2.safetensors
    vrnet calibrate "data/$1" --model "$out" --by-family --out "$out" --force
}
evaluate() { vrnet evaluate "data/$1" --model "runs/$2.safetensors" --out "runs/$2.json" --force; }

# The 2D stiffness. A first network learns from patches, and finds the cells that a search drifts to.
label cells $(sets patches=160000 paper=8000 pairs=6000 percolation=3000 busy=4000 voids=5000 \
    middling=8000 trusses=4000 honeycombs=1000 pixels=500 ellipses=1500 fields=2500 organic=3500 \
    details=20000 sketches=10000 tilings=12000 grains=3000)
unseen="foams=400 polygons=400 slits=400 rings=400 stars=400 hinged=400"
aside="serpentines=500 mazes=500"
label cells --split validation $(sets patches=600 paper=400 pairs=300 percolation=150 busy=300 \
    voids=300 middling=200 trusses=200 fields=100 organic=200 details=300 sketches=300 \
    tilings=400 grains=300 $unseen)
label cells --split test $(sets paper=5500 pairs=2000 busy=1000 voids=1000 foams=500 \
    polygons=1000 free=60 slits=500 rings=500 $aside)
train cells first --steps 24000 --batch 64 --rate 4e-3 --validate-every 1000 --set patches
label cells --set searched=1500 --model runs/first.safetensors
full="paper pairs percolation busy voids middling trusses honeycombs pixels ellipses fields organic"
train cells second --from runs/first.safetensors --steps 12000 --rate 1.5e-3 \
    --validate-every 1000 $(sets $full searched)
train cells third --from runs/second.safetensors --steps 6000 --rate 7e-4 \
    --validate-every 1000 $(sets details $full searched)
doubt="--loss doubt --steps 6000 --batch 64 --rate 5e-3 --optimizer adamw --validate-every 1000"
doubted=$(sets details $full sketches tilings tilings grains grains)
train cells default --from runs/third.safetensors $doubt $doubted
calibrate cells default
evaluate cells default

# The network for speed.
label fast $(sets patches=40000 paper=10000 pairs=3000 percolation=1000 busy=1500 voids=1000 \
    middling=4000 trusses=500 organic=500)
label fast --split validation $(sets patches=200 paper=300 pairs=200 percolation=100 busy=150 \
    voids=150 middling=200 trusses=100 organic=100)
label fast --split test $(sets paper=5500 pairs=2000 busy=1000 voids=1000 foams=500 \
    polygons=1000 slits=500 rings=500 $aside)
train fast first-fast --trunk fast --steps 5000 --batch 64 --rate 6e-3 --validate-every 1000 \
    --set patches
train fast second-fast --from runs/first-fast.safetensors --steps 8000 --rate 3e-3 \
    --validate-every 1000 $(sets paper pairs percolation busy voids middling trusses organic)
train cells fast --from runs/second-fast.safetensors $doubt $doubted
calibrate cells fast
evaluate fast fast

# The 2D conductivity.
heat="heat --physics conductivity"
label $heat $(sets patches=50000 pairs=12000 paper=3000 middling=4000 trusses=1000 organic=1000 \
    details=8000 sketches=6000 tilings=8000 grains=2000)
label $heat --split validation $(sets patches=600 pairs=600 paper=200 middling=300 trusses=100 \
    organic=100 details=300 sketches=300 tilings=400 grains=300 $unseen)
label $heat --split test $(sets paper=2000 pairs=2000 voids=500 foams=500 $aside)
train heat first-heat --steps 8000 --batch 64 --rate 4e-3 --validate-every 1000 --set patches
train heat second-heat --from runs/first-heat.safetensors --steps 4000 --rate 1.5e-3 \
    $(sets pairs paper middling trusses organic)
train heat default-heat --from runs/second-heat.safetensors $doubt \
    $(sets details pairs paper middling trusses organic sketches tilings grains)
calibrate heat default-heat
evaluate heat default-heat

# The 3D stiffness.
label volumes $(sets volumes=600 solids=1500 stretched=300 porous=700 porous48=100 lattices32=500 \
    lattices=150 lattice_voids=250 volumes24=150 volumes48=60)
label volumes --split validation $(sets volumes=120 solids=300 stretched=90 porous=120 porous48=20 \
    lattices32=60 lattices=60 lattice_voids=80)
label volumes --split test $(sets volumes=300 solids=450 stretched=210 porous=200 cosines=120 \
    lattices=100 lattice_voids=100 unseen_lattices=150 unseen_lattice_voids=150 volumes64=30)
train volumes default-3d --trunk adaptive --steps 12000 --batch 64 --rate 3e-3 --optimizer adamw \
    $(sets volumes solids stretched porous porous48 lattices32 lattices lattice_voids volumes24 \
    volumes48)
calibrate volumes default-3d
evaluate volumes default-3d

# The paper's CNN, on as many labels as the paper had.
label full --set paper=219378
label full --split validation --set paper=1000
label full --split test --set paper=5500
train full paper-cnn --set paper --trunk cnn --minutes 95 --rate 1e-2 --batch 64 \
    --optimizer muon-all --loss relative
evaluate full paper-cnn

# The paper's networks at equal budgets.
label paper $(sets paper=110000 volumes=10000)
label paper --split validation $(sets paper=1000 volumes=300)
label paper --split test $(sets paper=5500 volumes=300)
flat="--set paper --optimizer adamw"
train paper paper-voigt-reuss $flat --minutes 30 --rate 2e-3 --batch 16 --trunk cnn
train paper paper-cholesky $flat --minutes 30 --rate 2e-3 --batch 16 --trunk cnn --head cholesky
train paper first-vanilla $flat --minutes 30 --rate 2e-3 --batch 16 --trunk cnn --head vanilla
# One step that moves no weight, after which the batch norms are measured on large batches.
train paper paper-vanilla $flat --steps 1 --rate 1e-9 --batch 16 \
    --from runs/first-vanilla.safetensors
train paper paper-descriptor $flat --minutes 30 --rate 2e-3 --batch 256 --trunk descriptor

solid="--set volumes --optimizer adamw --trunk morphology --steps 6000 --batch 128 --rate 2e-3"
train paper paper-3d $solid --head voigt-reuss
for head in cholesky vanilla isotropic; do
    train paper paper-$head-3d $solid --head $head
done
for name in voigt-reuss cholesky vanilla descriptor 3d cholesky-3d vanilla-3d isotropic-3d; do
    evaluate paper paper-$name
done
