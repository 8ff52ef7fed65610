# Shared by the scripts here and by .ci/run, which start in the project's root.

# Installs Debian packages. Fails where there is no apt.
apt_install() {
  command -v apt-get >/dev/null || return 1
  local sudo=""
  [ "$(id -u)" = 0 ] || sudo=sudo
  echo "installing $*" >&2
  $sudo apt-get update -qq &&
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Puts a Python with the benchmarks' packages and linters first on PATH.
use_python() {
  local home="$PWD/target/python"
  if [ ! -x "$home/bin/pip" ]; then
    python3 -m venv "$home" || { apt_install python3-venv && python3 -m venv "$home"; }
  fi
  "$home/bin/pip" install --quiet --disable-pip-version-check --requirement benchmarks/requirements.txt
  PATH="$home/bin:$PATH"
}

# Whether the feature `mpi` can be built and tested, if need be after installing what it takes.
has_mpi() {
  [ "$(uname)" = Linux ] || return 1
  { command -v mpirun && command -v pgrep && echo '#include <mpi.h>' | mpicc -E - &&
    PATH="$PATH:/sbin" ldconfig -p | grep 'libclang[-.][0-9s]'; } >/dev/null 2>&1 ||
    apt_install openmpi-bin libopenmpi-dev libclang-dev procps
}
