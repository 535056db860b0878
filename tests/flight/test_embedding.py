"""The kit, used as a flight build would use it. cext/tests has the checks that need more than `cc`."""

import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from commands import run
from onboard.simulators import generate_scene

import onboard

CEXT = Path(__file__).parents[2] / "cext"

pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, ("cc", "make", "nm"))), reason="needs cc, make and nm"
)

USER_PROGRAM = """
#include "onboard.h"
#include "profile.h"

extern const uint8_t spare[];
extern const size_t spare_bytes;
static uint8_t arena[ONBOARD_ARENA_BYTES(512, 1)];

int main(void)
{
    onboard_config config;
    onboard_engine *engine;
    onboard_config_init(&config);
    config.width = 512;
    config.profile = onboard_profile;
    config.profile_bytes = sizeof onboard_profile;
    return onboard_init(&engine, &config, arena, sizeof arena) || onboard_check_profile(spare, spare_bytes);
}
"""
USER_MODULE = """
from onboard.core cimport *

cdef onboard_config config
cdef onboard_needs needs
onboard_config_init(&config)
config.width, config.method = 512, ONBOARD_KMEANS
assert onboard_budget(&config, &needs) == ONBOARD_OK
print(needs.arena_bytes)
"""


def call(*command, **keywords):
    done = subprocess.run(list(map(str, command)), capture_output=True, **keywords)
    assert done.returncode == 0, done.stderr.decode()
    return done


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("build")
    flags = "CFLAGS=-O1 -fPIC -Werror"
    call("make", "-C", CEXT, f"BUILD={folder}", f"LIBRARY={folder}/libonboard.a", flags, "all", "examples")
    return folder


def test_the_library_needs_only_memory_functions_and_has_no_globals(build):
    rows = [line.split() for line in call("nm", "-P", build / "libonboard.a").stdout.decode().splitlines()]
    symbols = [(row[0].lstrip("_"), row[1]) for row in rows if len(row) > 1]
    outside = {name for name, kind in symbols if kind == "U"} - {
        name for name, kind in symbols if kind != "U"
    }
    assert {"memset"} <= outside <= {"memcpy", "memset", "memmove", "GLOBAL_OFFSET_TABLE_"}
    assert [name for name, kind in symbols if kind in "BbCDd"] == []


def test_the_host_example_gives_the_package_s_mask(build, tmp_path):
    pixels = generate_scene(1, bands=("green", "red"), width=130, height=80, cover=40).pixels
    screener = onboard.Screener(130, bands=("green", "red"), scale=0.004)
    mask, result = screener.push(pixels), screener.finish()
    run("export", "green-red", "-o", tmp_path / "profile")
    done = call(
        build / "screen_lines", tmp_path / "profile", 130, 2, 0.004, input=pixels.swapaxes(0, 1).tobytes()
    )
    assert done.stdout == mask.tobytes() + result.mask.tobytes()
    assert done.stderr.decode().startswith(result.decision)


def test_what_export_writes_is_enough_for_a_program(tmp_path):
    run("export", "camera-grey", "-o", tmp_path / "profile.h", "--sources", tmp_path)
    run("export", "rgb", "-o", tmp_path / "spare.c", "--name", "spare")
    (tmp_path / "main.c").write_text(USER_PROGRAM)
    call("cc", "-std=c99", "-pedantic", "-Wall", "-Werror", *tmp_path.glob("*.c"), "-o", tmp_path / "program")
    call(tmp_path / "program")


@pytest.mark.skipif(sys.platform != "linux", reason="links as Linux does")
def test_a_cython_module_can_call_the_library(build, tmp_path):
    (tmp_path / "user.pyx").write_text(USER_MODULE)
    call(sys.executable, "-m", "cython", "-3", "-I", Path(onboard.__file__).parents[1], tmp_path / "user.pyx")
    includes = ("-I", onboard.get_include(), "-I", sysconfig.get_path("include"))
    call("cc", "-shared", "-fPIC", *includes, "user.c", build / "libonboard.a", "-o", "user.so", cwd=tmp_path)
    printed = call(sys.executable, "-c", "import user", cwd=tmp_path).stdout
    assert int(printed) == onboard.Screener(512, method="kmeans").arena_bytes


def test_the_pxd_declares_every_name_of_the_header():
    header = re.sub(r"/\*.*?\*/", "", Path(onboard.get_include(), "onboard.h").read_text(), flags=re.DOTALL)
    names = set(re.findall(r"\bONBOARD_\w*[A-Z]\b|\bonboard_\w+(?=\()", header)) - {"ONBOARD_H"}
    assert names - set(re.findall(r"\w+", Path(onboard.__file__).with_name("core.pxd").read_text())) == set()


def test_the_header_has_the_package_s_version():
    assert f'ONBOARD_VERSION "{onboard.__version__}"' in Path(onboard.get_include(), "onboard.h").read_text()
