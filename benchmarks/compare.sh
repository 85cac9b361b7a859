#!/usr/bin/env bash
# Times the product beside the independent implementations in BASELINE, in one run. Each section can be run alone.
# Usage: benchmarks/compare.sh [jacobian] [small] [scaling] [start] [survey] [nlsy] [large] [peer]
# NLSY names the women's panel, and KEEP a folder in which to keep the fits.
set -euo pipefail
cd "$(dirname "$0")/.."
baseline=${BASELINE:-../shared/baseline}/run
nlsy=$(realpath -m "${NLSY:-../shared/data/nlsy79/nlsy79_women.csv}")
work=${KEEP:-$(mktemp -d)}
[[ -n ${KEEP:-} ]] || trap 'rm -rf "$work"' EXIT

for project in benchmarks src/Cli.CSharp; do dotnet build "$project" -c Release --nologo -v quiet >&2; done
dotnet build-server shutdown >&2

jacobian() { echo "jacobian $*: $(benchmarks/bin/Release/net10.0/Benchmarks jacobian "$@")"; }
other() { echo "baseline $*: $("$baseline" "$@" | tail -1 | cut -c1-300)"; }
indirect() {
    /usr/bin/time -f "indirect $1: %e s, %M KB" src/Cli.CSharp/bin/Release/net10.0/indirect "$@" --overwrite 2>&1 |
        grep -E '^(indirect|Converged|Did not|Distance|Error)' || true
}

sections=("$@")
[[ $# -gt 0 ]] || sections=(jacobian small scaling start survey nlsy)

# The baseline's first call compiles it.
if [[ ${sections[*]} =~ jacobian|survey|nlsy|peer ]]; then "$baseline" fit --women 3000 --time-jacobian >/dev/null; fi

for section in "${sections[@]}"; do
    case $section in
        jacobian)
            other fit --time-jacobian
            # A shared machine's speed drifts within seconds, so each takes the median of many.
            jacobian --repeats 15
            jacobian --model women-by-hand --repeats 15
            jacobian --threads 1 --repeats 7
            ;;
        small)
            other by_hand
            jacobian --model ten-periods --repeats 21
            other jax_peer
            ;;
        scaling)
            jacobian --repeats 11
            jacobian --copies 10 --repeats 3
            ;;
        start)
            indirect simulate logit --people 2000 --out "$work/logit.csv"
            for _ in 1 2 3 4 5; do indirect fit logit --data "$work/logit.csv" --out "$work/logit" | tail -1; done
            ;;
        survey)
            other fit
            indirect demo --out "$work/demo"
            ;;
        nlsy)
            other fit --data "$nlsy" --copies 10
            for seed in 1 2 3 4 5; do indirect fit women-2017 --data "$nlsy" --seed $seed --out "$work/nlsy-$seed"; done
            indirect fit women-2017 --data "$nlsy" --copies 10 --weights diagonal --out "$work/nlsy"
            other describe --data "$nlsy" --copies 10 --score "$work/nlsy/result.json"
            ;;
        large)
            # The statistics of this model do not tell the type's and the shock's loadings from the other parameters.
            model=(benchmarks/TenPeriods.cs --option periods=5)
            held=(--fix find.type=0.5 --fix keep.type=0.5 --fix find.shock=1 --fix keep.shock=1)
            printf '%s=0\n' {find,keep}.{const,x,z} wage.const wage.x >"$work/start.txt"
            printf 'wage.type=0.2\nsigma=1\n' >>"$work/start.txt"
            for people in 1000000 10000000; do
                indirect simulate "${model[@]}" --people $people --out "$work/large.csv"
                indirect fit "${model[@]}" "${held[@]}" --start "$work/start.txt" --data "$work/large.csv" --out "$work/large"
            done
            ;;
        peer) other peer --data "$nlsy" --copies 10 --step 0.05 ;;
        *) echo "There is no section '$section'." >&2 && exit 2 ;;
    esac
done
