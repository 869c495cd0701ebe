"""Every released command, flag, JSON key, CSV header, name and API signature is still there."""

import pytest

import dispatchdesk
from dispatchdesk.cli.main import main
from tests.released import interface
from tests.released.support import differences, pinned, run_json

RELEASED = pinned("interface")
MODELS = (
    "thesis set-cover max-cover double-standard soft-double-standard partial-cover "
    "expected-cover p-median p-centre simulated"
)


def newly_required(released, present):
    """Those of a command's or a function's parameters that are new and must be given."""
    return [
        name
        for name, facts in present.items()
        if name not in released
        and not facts.get("optional")
        and not facts.get("kind", "").startswith("variadic")
    ]


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_keeps_its_arguments_and_flags(name):
    released, present = RELEASED["commands"][name], interface.commands()[name]
    assert differences(released, present) == []
    assert newly_required(released, present) == []


@pytest.mark.parametrize("example", RELEASED["outputs"])
def test_a_command_keeps_its_json_keys_and_csv_headers(example, tmp_path):
    assert differences(RELEASED["outputs"][example], interface.output(example, tmp_path)) == []


@pytest.mark.parametrize("name", RELEASED["api"])
def test_an_export_keeps_its_signature_and_members(name):
    released, present = RELEASED["api"][name], interface.api()[name]
    assert differences(released, present) == []
    members = [(was, present["members"][key]) for key, was in released.get("members", {}).items()]
    for was, now in ((released, present), *members):
        if "parameters" in was:
            assert newly_required(was["parameters"], now["parameters"]) == []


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
    for name in ("first-alarm", "keeping-cover", "closed-bridge", "bad-night"):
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
