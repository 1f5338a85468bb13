# What `make view`, the mouse and `make model` do, as requests. Positions are depth,x: the image's axis order.
set -e -o pipefail
folder=$(mktemp -d)
export S2GOV_SOCKET=$folder/socket
files="HORIZONS=build/scripted-horizons.txt FAULTS=build/scripted-faults.txt MODEL=build/scripted-model"
rm -f build/scripted-*
S2GoViewer offscreen=y detach=y size=1000,600
trap 'S2GoV Quit; rm -r "$folder"' EXIT

pick() { for at in "$@"; do S2GoV Pick at="$at"; done; }
# Save, make the model, and wait until the viewer shows it.
update() {
    before=$(S2GoV List | grep model || true)
    S2GoV SavePicks
    make --no-print-directory model $files
    for _ in $(seq 300); do
        [ "$(S2GoV List | grep model)" = "$before" ] || return 0
        sleep 0.2
    done
    return 1
}
make --no-print-directory view $files

# Two clicks on each of three horizons, some metres off: they snap to the peak.
S2GoV SetPicking mode=horizons value=1; pick 465,600 425,2300
S2GoV SetPicking value=2; pick 810,600 785,2300
S2GoV SetPicking value=3; pick 1175,600 1120,2300
update
S2GoV Screenshot build/first.png

# The model runs across the fault, and misses the folds. Pick the one, and track along the others.
S2GoV SetPicking mode=faults; pick 0,1300 1500,1975 750,1638
S2GoV SetPicking mode=horizons
S2GoV TrackPicks
update
S2GoV Screenshot build/second.png

S2GoV Hide 'curves.*'
S2GoV SetCamera zoom=1.5 at=1470,780
S2GoV Screenshot build/picks.png
