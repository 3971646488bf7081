import pytest

from wsparse.kernels.cuda.cubins import ARCHITECTURES, kernel_modules, needs_of

MOST_SHARED_BYTES = 48 * 1024  # that a block can have on every GPU without asking


@pytest.mark.slow
@pytest.mark.parametrize("module", kernel_modules(), ids=lambda module: module.name)
@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_kernel_compiles_for_real_gpus_with_no_spills(module, architecture):
    needs = list(needs_of(module, architecture))
    assert {each.kernel for each in needs} == set(module.kernels)
    for each in needs:
        assert 0 < each.registers < 255, each
        assert each.local_bytes == 0, each
        assert each.shared_bytes <= MOST_SHARED_BYTES, each
