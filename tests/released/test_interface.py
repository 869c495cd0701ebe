"""Every released command, flag, JSON key, CSV header, name and API signature is still there."""

import pytest

import dispatchdesk
from dispatchdesk.cli.main import main
from tests.released import interface
from tests.released.support import changes, differences, pins, run, run_json

COMMANDS, OUTPUTS, API = (pins("interface", part) for part in ("commands", "outputs", "api"))
POLICIES = "fixed static balanced dynamic dmexclp table"
MODELS = (
    "thesis set-cover max-cover double-standard soft-double-standard partial-cover "
    "expected-cover expected-response p-median p-centre simulated"
)
DRILLS = "first-alarm keeping-cover closed-bridge bad-night verify-burglary duress divert-to-fire"


def newly_required(released, present):
    """Those of a command's or a function's parameters that are new and must be given."""
    return [
        name
        for name, facts in present.items()
        if name not in released
        and not facts.get("optional")
        and not facts.get("kind", "").startswith("variadic")
    ]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_arguments_and_flags(name):
    present = interface.commands()[name]
    assert changes(COMMANDS[name], present) == []
    for released in COMMANDS[name].values():
        assert newly_required(released, present) == []


@pytest.mark.parametrize("example", OUTPUTS)
def test_a_command_keeps_its_json_keys_and_csv_headers(example, tmp_path):
    assert changes(OUTPUTS[example], interface.output(example, tmp_path)) == []


@pytest.mark.parametrize("name", API)
def test_an_export_keeps_its_signature_and_members(name):
    present = interface.api()[name]
    assert changes(API[name], present) == []
    for released in API[name].values():
        members = released.get("members", {}).items()
        pairs = [(released, present), *((was, present["members"][key]) for key, was in members)]
        for was, now in pairs:
            if "parameters" in was:
                assert newly_required(was["parameters"], now["parameters"]) == []


def test_the_policies_and_the_models_are_listed():
    assert {*POLICIES.split(), *MODELS.split()} <= set(run("policies").split())


def test_the_samples_keep_their_names():
    """They are read from the list in a refusal, since opening Prague would download its map."""
    with pytest.raises(dispatchdesk.InputError) as refused:
        dispatchdesk.load_scenario("no-such-sample")
    for name in ("town", "grid", "prague-red", "prague-blue"):
        assert name in str(refused.value)


def test_the_sample_drills_keep_their_names(capsys):
    with pytest.raises(SystemExit):
        main(["drill", "no-such-sample"])
    refusal = capsys.readouterr().err
    for name in DRILLS.split():
        assert name in refusal


def test_the_models_keep_their_names():
    with pytest.raises(dispatchdesk.InputError) as refused:
        dispatchdesk.allocate(dispatchdesk.load_scenario("grid"), "no-such-model")
    assert set(MODELS.split()) <= set(
        str(refused.value).replace(",", " ").replace(".", " ").split()
    )


def test_the_comparison_allows_additions_and_nothing_else():
    released = run_json("check", "grid")
    assert differences(released, released | {"more": 1}) == []
    assert differences(released | {"old": 1}, released) == ["/old is gone"]
    assert differences(released, released | {"sites": 0}) == ["/sites was 25, and is 0"]
    assert newly_required({}, {"--a": {"optional": True}, "--b": {}}) == ["--b"]
