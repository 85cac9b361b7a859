#!/usr/bin/env bash
# Times the product beside the Python baseline in ../shared, in one run. Each section can be run alone.
# Usage: benchmarks/compare.sh [jacobian] [scaling] [survey] [nlsy] [peer]
set -euo pipefail
cd "$(dirname "$0")/.."
baseline=../shared/baseline/run
nlsy=$(realpath ../shared/data/nlsy79/nlsy79_women.csv)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for project in benchmarks src/Cli.CSharp; do dotnet build "$project" -c Release --nologo -v quiet >&2; done
jacobian() { echo "jacobian $*: $(benchmarks/bin/Release/net10.0/Benchmarks jacobian "$@")"; }
indirect() { /usr/bin/time -f "indirect $1: %e s, %M KB" src/Cli.CSharp/bin/Release/net10.0/indirect "$@" 2>&1 | grep -E '^(indirect|Converged|Did not|Distance)'; }
python() { echo "baseline $*: $("$baseline" "$@" | tail -1 | cut -c1-110)"; }

# The baseline's first call compiles it.
"$baseline" fit --women 3000 --time-jacobian >/dev/null

sections=("$@")
[[ $# -gt 0 ]] || sections=(jacobian scaling survey nlsy peer)
for section in "${sections[@]}"; do
    case $section in
        jacobian)
            python fit --time-jacobian
            # A shared machine's speed drifts within seconds, so each takes the median of many.
            jacobian --repeats 41
            jacobian --csharp --repeats 41
            jacobian --threads 1 --repeats 21
            ;;
        scaling)
            jacobian --repeats 21
            jacobian --copies 10 --repeats 1
            jacobian --people 973540 --repeats 3
            ;;
        survey)
            python fit
            indirect demo --out "$work/demo"
            ;;
        nlsy)
            python fit --data "$nlsy" --copies 10
            indirect fit women-2017 --data "$nlsy" --copies 10 --weights diagonal --out "$work/nlsy"
            python describe --data "$nlsy" --copies 10 --score "$work/nlsy/result.json"
            ;;
        peer) python peer --data "$nlsy" --copies 10 --step 0.05 ;;
    esac
done
