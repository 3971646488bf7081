import pytest
import torch

from tests.training.commands import MODELS
from wsparse.cli.main import main
from wsparse.cli.train.app import composed, jobs_to_check
from wsparse.corpus.catalog import manifest, sample_path
from wsparse.models.registry import kind_of
from wsparse.resources import CONF_FOLDER
from wsparse.training.config import RunConfig


def choices(group):
    return sorted(path.stem for path in (CONF_FOLDER / group).glob("*.yaml"))


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ("model.alpha=0", "model.alpha must be above 0"),
        ("model.iterations=many", "model.iterations takes a whole number, not 'many'"),
        ("model.alfa=1", "there is no key model.alfa"),
        ("+model.alfa=1", "did you mean model.alpha?"),
        ("data.max_length=x", "data.max_length takes a whole number or null"),
        ("data.labeled_count=0", "data.labeled_count is 1 or more"),
        ("data.text=", "data.text is empty"),
        ("lang=xx", "lang/xx"),
        ("~lang", "give lang=NAME"),
        ("~model.name", "give model=NAME"),
        ("device=gpu", "device is auto, cpu or cuda"),
        ("wandb.mode=on", "wandb.mode takes"),
        ("lang=universal", "give data.text=FILE"),
        ("lang=ur model=auto_rules", "lang=ur has no trees"),
        ("lang=cs model=lexical_em", "lang=cs has no bracketed trees"),
        ("model=auto_rules rules=cs", "takes no rules"),
        ("-m model.alpha=0.1,0.2,-1 seed=0,1", "model.alpha must be above 0"),
        ("-m lang=cs,ur model=auto_rules,gibbs", "lang=ur has no trees"),
    ],
)
def test_bad_config_is_refused_before_any_work(overrides, cause, refusal, tmp_path):
    assert cause in refusal("train", *overrides.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a CUDA device")
def test_cuda_without_a_device_is_refused(refusal):
    assert "no CUDA device" in refusal("train", "device=cuda")


@pytest.mark.parametrize("model", MODELS)
def test_the_config_files_and_the_python_api_have_the_same_defaults(model):
    lang = ["lang=te"] * (model == "gibbs")  # other languages settle model.prior=auto as false
    config = RunConfig.from_plain(composed([*MODELS[model], *lang]))
    assert config == RunConfig(config.lang, model, kind_of(model).options_type())


@pytest.mark.parametrize("experiment", choices("experiment"))
def test_presets_are_valid(experiment):
    config = RunConfig.from_plain(composed([f"experiment={experiment}"]))
    assert config != RunConfig(
        config.lang, config.model_name, kind_of(config.model_name).options_type()
    )


@pytest.mark.parametrize("lang", choices("lang"))
def test_a_language_names_only_corpora_that_can_be_fetched(lang):
    config = RunConfig.from_plain(composed([f"lang={lang}", "data.text=x"])).lang
    names = filter(None, [config.gold, *config.text, *config.labeled])
    fetched = {corpus.file for corpus in manifest() if lang in corpus.languages.split(",")}
    assert {name.partition("/")[0] for name in names} <= fetched


def test_ranges_are_tried_and_globs_are_left_to_their_jobs():
    assert jobs_to_check(["seed=range(2)", "hydra/launcher=joblib"]) == [["seed=0"], ["seed=1"]]
    assert jobs_to_check(["experiment=glob(gorla*)"]) == []


@pytest.mark.parametrize(("given", "warned"), [([], True), (["lang=cs"], False)])
def test_own_text_is_not_taken_for_czech_in_silence(given, warned, train, capsys):
    train("run", f"data.text={sample_path('cs.conllu')}", "model.student=false", *given)
    assert ("taken for Czech" in capsys.readouterr().err) == warned


def test_a_value_without_its_key_is_explained(capsys):
    assert main(["train", "lang=universal", "words.txt"]) == 1
    assert "words.txt has no key" in capsys.readouterr().err
