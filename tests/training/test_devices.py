"""The choice of a device, on a machine whose GPUs are made up."""

import runpy

import pytest
import torch

from tests.common import STORED
from wsparse.api import parser
from wsparse.errors import ConfigError
from wsparse.kernels import dispatch
from wsparse.kernels.cuda import launching
from wsparse.training import devices, kernel_check
from wsparse.training.devices import choose_device, process_group


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Set up a machine. Returns the algorithms that get checked on it, and the warnings."""
    monkeypatch.setenv("WSPARSE_CACHE", str(tmp_path))
    monkeypatch.setenv("CUBLAS_WORKSPACE_CONFIG", ":16:8")

    def set_up(gpus=1, warp=True, fault=None, name="A GPU", driver=(13, 0), generation=(8, 0)):
        checked, warnings = [], []
        monkeypatch.setattr(torch.cuda, "is_available", lambda: gpus > 0)
        monkeypatch.setattr(torch.cuda, "device_count", lambda: gpus)
        monkeypatch.setattr(torch.cuda, "get_device_name", lambda device: name)
        monkeypatch.setattr(torch.cuda, "get_device_capability", lambda device: generation)
        monkeypatch.setattr(launching, "driver_version", lambda: driver)
        monkeypatch.setattr(launching.wp, "get_cuda_toolkit_version", lambda: (13, 4))
        monkeypatch.setattr(launching.wp, "get_cuda_supported_archs", lambda: [75, 80])
        monkeypatch.setattr(launching.wp, "is_cuda_available", lambda: driver >= (13, 0))
        monkeypatch.setattr(kernel_check, "fault_of", lambda it, *_: checked.append(it) or fault)
        monkeypatch.setattr(devices.log, "warning", lambda text, *it: warnings.append(text % it))
        for module in (dispatch, devices):
            monkeypatch.setattr(module, "has_warp", lambda: warp)
        return checked, warnings

    return set_up


@pytest.mark.parametrize(
    ("found", "device", "kernels", "chosen", "warning"),
    [
        ({"gpus": 0}, "auto", "auto", "cpu numba", ""),
        ({"gpus": 0}, "auto", "warp", "cpu warp", ""),
        ({}, "auto", "auto", "cuda:0 warp", ""),
        ({}, "auto", "numba", "cpu numba", ""),
        ({}, "cpu", "auto", "cpu numba", ""),
        ({"gpus": 2}, "cuda:1", "torch", "cuda:1 torch", ""),
        ({"warp": False}, "auto", "auto", "cpu numba", "the extra `cuda`"),
        ({"warp": False}, "cuda", "auto", "cuda:0 torch", "through torch"),
        ({"fault": "gibbs differs"}, "auto", "auto", "cpu numba", "gibbs differs"),
        (
            {"driver": (12, 4)},
            "auto",
            "auto",
            "cpu numba",
            "R580 or newer), and finds a driver for",
        ),
        ({"generation": (7, 0)}, "auto", "auto", "cpu numba", "sm_75 or newer, not sm_70: install"),
        ({"fault": "gibbs differs"}, "auto", "warp", "cuda:0 warp", ""),
    ],
)
def test_what_runs(machine, found, device, kernels, chosen, warning):
    _, warnings = machine(**found)
    with dispatch.using(kernels):
        device = choose_device(device, kernels)
        assert f"{device} {dispatch.backend_on(device)}" == chosen
    assert [warning in each for each in warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("found", "device", "kernels", "processes", "cause"),
    [
        ({"warp": False}, "cpu", "warp", 1, "needs NVIDIA Warp"),
        ({}, "cuda", "numba", 1, "only with device=cpu"),
        ({"fault": "gibbs differs"}, "cuda", "auto", 1, "device=cpu or kernels=torch"),
        ({}, "cuda:1", "auto", 1, "no CUDA device number 1"),
        ({"gpus": 2}, "auto", "auto", 3, "--nproc-per-node=2, or device=cpu"),
        ({"gpus": 2}, "cuda:1", "auto", 2, "use device=cuda"),
    ],
)
def test_what_is_refused(machine, monkeypatch, found, device, kernels, processes, cause):
    machine(**found)
    monkeypatch.setenv("LOCAL_WORLD_SIZE", str(processes))
    with pytest.raises(ConfigError, match=cause):
        choose_device(device, kernels)


def test_only_a_pass_is_remembered_and_only_for_that_gpu(machine):
    everything = len(kernel_check.PROBLEMS)
    for found, checks in (
        ({"fault": "x"}, 1),
        ({}, everything),
        ({}, 0),
        ({"name": "B"}, everything),
        ({"driver": (13, 1)}, everything),
    ):
        checked, _ = machine(**found)
        choose_device("auto")
        assert len(checked) == checks


def test_a_torch_without_distributed_serves_all_but_torchrun(monkeypatch):
    monkeypatch.delattr(torch.distributed, "Store")
    monkeypatch.setattr(torch.distributed, "is_available", lambda: False)
    assert runpy.run_path(devices.__file__)["choose_device"]("cpu").type == "cpu"
    monkeypatch.setattr(devices, "under_torchrun", lambda: True)
    with pytest.raises(ConfigError, match="without torchrun"), process_group(torch.device("cpu")):
        pass


@pytest.mark.parametrize(
    ("model", "device", "asked"),
    [
        ("gibbs_student-v1", "auto", "cpu"),
        ("mst_em-v1", "auto", "cpu"),
        ("gibbs_student-v1", "cuda", "cuda"),
        ("gibbs_prior-v2", "auto", "auto"),
        ("transfer-v2", "auto", "auto"),
    ],
)
def test_a_gpu_is_not_sought_for_parsing_that_is_mostly_the_hosts(
    monkeypatch, model, device, asked
):
    names = []
    monkeypatch.setattr(
        parser, "choose_device", lambda x, _: names.append(x) or torch.device("cpu")
    )
    parser.load(STORED / model, device=device)
    assert names == [asked]
