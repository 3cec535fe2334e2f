#!/usr/bin/env bash
# Installs from a wheel, which is built from the sdist, and from a git URL. Then it runs the README's
# commands and every example, outside the checkout:
#   tests/install_matrix.sh python3.11 python3.13
set -euo pipefail

repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
git clone --quiet "$repository" clone
cp -r clone/inputs inputs
readme_block() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/p" clone/README.md | grep -v '^```'; }
readme_block yaml | sed '/^chip:/,$d' >config.yaml
printf '1 0 1 0 1 0 1\n0 1 1 0 0 1 1\n0 0 0 1 1 1 1\n' | tee hx.mtx >hz.mtx

for python in "$@"; do
    rm -rf venv dist
    "$python" -m venv venv
    venv/bin/pip install --quiet build
    venv/bin/python -m build --outdir dist clone &>build.txt || { cat build.txt && exit 1; }
    for source in "$scratch"/dist/*.whl "git+file://localhost$scratch/clone"; do
        [[ $source == git+* ]] || source=file://$source
        venv/bin/pip install --quiet "prophunt-hpc[mpich] @ $source"
        for config in inputs/*.yaml; do
            venv/bin/mpirun -n 2 venv/bin/prophunt-hpc "$config" --overwrite --set distance_seconds=0.2 \
                --set optimize.time_limit=0.5 --set evaluate=false >log.txt || { cat log.txt && exit 1; }
        done
        venv/bin/prophunt-hpc evaluate runs/quickstart --set evaluate.max_seconds=1 >/dev/null
        venv/bin/python inputs/logical_measurement.py "$(mktemp -d -p .)/out" 2 >/dev/null
        venv/bin/stim gen --code surface_code --task rotated_memory_z --distance 3 --rounds 3 \
            --after_clifford_depolarization 0.001 >mine.stim
        venv/bin/prophunt-hpc improve mine.stim --time-limit 1 --overwrite --set evaluate=false >/dev/null
        rm -rf runs/example
        venv/bin/mpirun -n 2 venv/bin/prophunt-hpc config.yaml >/dev/null
        venv/bin/python -c "import prophunt_hpc; $(readme_block py)"
        test -s runs/example/report.html
        venv/bin/pip uninstall --quiet --yes prophunt-hpc
        echo "ok: $(venv/bin/python --version) from ${source##*/}"
    done
done
