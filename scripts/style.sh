# shellcheck shell=bash
# What scripts/format and scripts/lint share: their tools, and the files of each language.

source scripts/packages.sh

need shfmt:shfmt shellcheck:shellcheck clang-format:clang-format black:black flake8:flake8 mypy:mypy
need node:nodejs npm:npm
need_node_packages .config/lint
dotnet tool restore >/dev/null
PATH=$PWD/.config/lint/node_modules/.bin:$PATH

# on_files PATTERNS COMMAND... runs the command on the checkout's files that match, and passes over ignored ones.
on_files() {
  local patterns
  read -ra patterns <<<"$1"
  shift
  git ls-files -z --cached --others --exclude-standard -- "${patterns[@]}" | xargs -0 --no-run-if-empty "$@"
}

on_shell() { on_files 'scripts/* .ci/run bench/run examples/slurm/*.sh' "$@"; }
on_javascript() { on_files '*.js *.mjs' "$@"; }
on_css() { on_files '*.css' "$@"; }
on_cpp() { on_files '*.cpp' "$@"; }
on_python() { on_files '*.py' "$@"; }
