#!/bin/sh
# Refits the built-in profiles: sh onboard/profiles/rebuild.sh FOLDER [NAME...]
# FOLDER holds sparcs/ and biome/; docs/accuracy.md describes and credits them.
set -eu
quicklooks=${1:?give the folder that holds sparcs/ and biome/}
shift
wanted=" $* "

fit() {
    name=$1
    shift
    case $wanted in "  " | *" $name "*) ;; *) return 0 ;; esac
    onboard train "$quicklooks/sparcs" "$quicklooks/biome" -o "$(dirname "$0")/$name.profile" "$@"
}

fit pan --bands green
fit green-red --bands green,red
fit rgb --bands blue,green,red
fit green-red-swir --bands green,red,swir16
fit five-band --bands blue,green,red,swir16,lwir
fit camera-grey --bands green --camera
# Of five seeds, one that calls little of the cloud in the OPS-SAT frames snow.
fit camera-rgb --bands blue,green,red --camera --seed 2
