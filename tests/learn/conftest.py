import pytest


@pytest.fixture
def torch(need):
    need("module:torch")
    import torch

    torch.set_num_threads(1)
    return torch
