# What .ci/run and .ci/installs share. They work in $scratch, outside the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT
python=${PYTHON:-python3}
export PIP_DISABLE_PIP_VERSION_CHECK=1
unset PYTHONPATH

# Builds $scratch/dist/*.tar.gz from the folder $1. An sdist holds no C++, so none is generated.
build_sdist() {
  "$python" -m venv "$scratch/builder"
  "$scratch/builder/bin/python" -m pip install --quiet build
  SATSMITH_PREBUILT=1 "$scratch/builder/bin/python" -m build --sdist --outdir "$scratch/dist" "$1" \
    > "$scratch/sdist.log" 2>&1 || { cat "$scratch/sdist.log"; return 1; }
}

# Fails unless the folder $1 has every file that git tracks in the folder $2, hidden ones aside.
require_files() {
  git -C "$2" ls-files -z -- ':!.*' | while IFS= read -rd '' file; do
    test -f "$1/$file" || { echo "$file was left out of $1" >&2; exit 1; }
  done
}

# Installs $2 into the fresh environment $1 and, from an empty folder, does what a new user would.
install_and_try() (
  "$python" -m venv "$scratch/$1"
  "$scratch/$1/bin/python" -m pip install --quiet "$2"
  PATH=$scratch/$1/bin:$PATH
  cd "$(mktemp -d "$scratch/empty.XXXXXX")"
  satsmith samples
  diff -r instances "$checkout/instances"
  satsmith plan instances/blocks/domain.pddl instances/blocks/sussman.pddl --optimal --certificate proof
  satsmith check proof
  require_files "$(python -c 'import satsmith; print(satsmith.__path__[0])')" "$checkout/satsmith"
  echo "$1: installed, and planned a task"
)
