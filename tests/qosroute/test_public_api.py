import pytest

import qosroute


def test_every_public_name_loads():
    assert [getattr(qosroute, name).__name__ for name in qosroute.__all__] == qosroute.__all__


def test_an_algorithm_class_runs_without_a_file():
    class Direct(qosroute.Algorithm):
        def route(self, request):
            return [request.source, request.destination]

    triangle = qosroute.load_topology("ring:3", capacity="1 Gbit/s")
    assert qosroute.simulate(Direct, triangle, rate=1, requests=50)["mean_hops"] == 1
    with pytest.raises(qosroute.AlgorithmError, match="no working link"):
        qosroute.simulate(Direct, "ring:9", requests=50)


def test_an_unknown_setting_is_refused():
    with pytest.raises(qosroute.InputError, match="lod: unknown key"):
        qosroute.simulate(lod=1)
