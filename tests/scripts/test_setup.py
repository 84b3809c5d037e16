import os

import pytest

pytestmark = pytest.mark.emulation  # installing needs root

ENVIRONMENT = ["uv requirements.txt", "uv ryu==4.34", "uv ."]
WITH_PIP = [step.replace("uv", "pip") for step in ENVIRONMENT]
USER = 54321


@pytest.fixture
def installed(checkout):
    assert checkout.run("scripts/setup").returncode == 0
    return checkout


def test_first_run_says_what_it_installs_and_puts_the_project_after_ryu(checkout):
    done = checkout.run("scripts/setup")
    assert checkout.steps == ["apt-get update", "apt-get switch", "venv", *ENVIRONMENT]
    assert "installing system packages: switch\n" in done.stderr
    assert f"installing requirements.txt into {checkout.venv}\n" in done.stderr


def test_second_run_does_nothing(installed):
    done = installed.run("scripts/setup", "--quiet")
    assert (done.returncode, done.stdout + done.stderr, installed.steps) == (0, "", [])


def test_test_tools_come_only_when_asked_for_and_then_stay(installed):
    installed.run("scripts/setup", "--dev")
    assert installed.steps[:3] == ["apt-get update", "apt-get browser", "uv requirements-dev.txt"]
    for flags in [], ["--dev"]:
        installed.run("scripts/setup", *flags)
        assert installed.steps == []


def test_library_is_installed_if_dpkg_does_not_have_it(installed):
    (installed.path / "scripts/lib/test_packages.txt").write_text("# Both\n\nlibc6\nlibabsent\n")
    assert "system packages: libabsent\n" in installed.run("scripts/setup", "--dev").stderr


def test_new_pins_go_into_the_same_environment(installed):
    (installed.path / "requirements.txt").write_text("numpy==3\n")
    installed.run("scripts/setup")
    assert installed.steps == ENVIRONMENT


def test_moved_checkout_is_installed_again(installed):
    installed.path = installed.path.rename(installed.path.with_name("elsewhere"))
    installed.run("scripts/setup")
    assert installed.steps == ENVIRONMENT


def test_run_that_stopped_halfway_is_not_taken_for_done(installed):
    assert installed.run("scripts/setup", "--dev", FAILING="ryu==4.34").returncode == 1
    assert installed.run("scripts/setup").returncode == 0
    assert installed.steps == ENVIRONMENT


def test_environment_whose_python_is_gone_is_made_again(installed):
    (installed.venv / "bin/python").unlink()
    installed.run("scripts/setup")
    assert installed.steps == ["venv", *ENVIRONMENT]


def test_pip_takes_over_when_uv_fails(checkout):
    assert checkout.run("scripts/setup", FAILING="uv").returncode == 0
    assert checkout.steps[3:] == ["uv requirements.txt", *WITH_PIP]


def test_machine_with_its_own_index_uses_pip(checkout):
    checkout.run("scripts/setup", PIP_SETTINGS="global.index-url='file:///mirror'")
    assert checkout.steps[3:] == WITH_PIP


def test_unmanaged_environment_is_left_alone(checkout):
    checkout.venv.mkdir()
    (checkout.venv / "unmanaged").touch()
    assert checkout.run("scripts/setup", "--dev").returncode == 0
    assert checkout.steps == []


@pytest.mark.parametrize("failing", ["", "."])
def test_what_it_makes_belongs_to_the_owner_of_the_checkout(checkout, failing):
    for path in checkout.path, *checkout.path.rglob("*"):
        os.chown(path, USER, USER)
    secret = checkout.path / "switch.key"
    secret.touch()
    checkout.run("scripts/setup", FAILING=failing)
    assert checkout.venv.exists()
    assert [path for path in checkout.path.rglob("*") if path.stat().st_uid != USER] == [secret]


def test_unknown_argument_is_refused(checkout):
    done = checkout.run("scripts/setup", "--devel")
    assert (done.returncode, checkout.steps) == (2, [])
    assert "unknown argument '--devel'" in done.stderr
