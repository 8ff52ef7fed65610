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

# Puts a Python with the linters, and what the tests and benchmarks import, first on PATH.
use_python() {
  local home="$PWD/target/python"
  if [ ! -x "$home/bin/pip" ] && [ ! -d "$home/Scripts" ]; then
    python3 -m venv "$home" || { apt_install python3-venv && python3 -m venv "$home"; }
  fi
  PATH="$home/bin:$home/Scripts:$PATH"
  pip install --quiet --disable-pip-version-check --requirement scripts/requirements.txt
}

# Whether the feature `mpi` can be built and tested, if need be after installing what it takes.
has_mpi() {
  [ "$(uname)" = Linux ] || return 1
  { command -v mpirun && command -v pgrep && mpicc -E -include mpi.h -x c /dev/null &&
    PATH="$PATH:/sbin" ldconfig -p | grep 'libclang[-.][0-9s]'; } >/dev/null 2>&1 ||
    apt_install openmpi-bin libopenmpi-dev libclang-dev procps
}
