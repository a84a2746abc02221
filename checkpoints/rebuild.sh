#!/bin/sh
# Makes the labels in data/, and the checkpoints and their accuracy records in runs/.
# It takes about five and a half core-hours. Run it again to resume. A budget in minutes gives other weights on
# each run.
set -eu
export OMP_NUM_THREADS=1

sets() { for name in "$@"; do printf -- '--set %s ' "$name"; done; }
train() {
    out=runs/$1.safetensors
    shift
    [ -e "$out" ] || vrnet train data --out "$out" "$@"
}

vrnet dataset data $(sets paper=110000 pairs=50000 percolation=20000 trusses=9000 \
    honeycombs=3000 pixels=5000 ellipses=6000 fields=8000 organic=9000)
vrnet dataset data --split validation $(sets paper=1000 pairs=1000 percolation=250 trusses=250 \
    fields=250 organic=250)
vrnet dataset data --split test $(sets paper=5500 pairs=5500 foams=5000 polygons=5000)

# A first network finds the cells that the search drifts to. The second stage learns them too.
train first --minutes 10 --rate 4e-3
vrnet dataset data --set searched=3000 --model runs/first.safetensors
train default --from runs/first.safetensors --minutes 65 --rate 2.5e-3 --validate-every 1000 \
    $(sets paper pairs percolation searched searched trusses trusses trusses \
        honeycombs honeycombs honeycombs pixels pixels ellipses ellipses ellipses ellipses \
        fields fields organic organic organic)

paper="--minutes 30 --optimizer adamw --rate 2e-3"
train paper-cnn $paper --trunk cnn --head voigt-reuss --batch 16
train paper-cholesky $paper --trunk cnn --head cholesky --batch 16
train paper-vanilla $paper --trunk cnn --head vanilla --batch 16
train paper-descriptor $paper --trunk descriptor --head voigt-reuss --batch 256

for name in default paper-cnn paper-cholesky paper-vanilla paper-descriptor; do
    vrnet evaluate data --model runs/$name.safetensors --out runs/$name.json --force
done

vrnet dataset data $(sets volumes=10000 solids=1500 volumes24=500 volumes48=300)
vrnet dataset data --split validation --set volumes=300
vrnet dataset data --split test $(sets volumes=1500 solids=450 cosines=300 volumes24=150 \
    volumes48=90 volumes64=45)

train default-3d --trunk polarization --steps 12000 --batch 64 --rate 3e-3 --optimizer adamw \
    $(sets volumes solids solids volumes24 volumes48 volumes48)
paper="--trunk morphology --steps 6000 --batch 128 --rate 2e-3 --optimizer adamw"
train paper-3d $paper --head voigt-reuss
for head in cholesky vanilla isotropic; do
    train paper-$head-3d $paper --head $head
done

for name in default paper paper-cholesky paper-vanilla paper-isotropic; do
    vrnet evaluate data --model runs/$name-3d.safetensors --out runs/$name-3d.json --force
done
