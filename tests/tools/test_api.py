import satsmith


def test_every_public_name_has_one_home():
    assert sorted(name for names in satsmith._HOMES.values() for name in names) == sorted(satsmith.__all__)
    assert [getattr(satsmith, name).__name__ for name in satsmith.__all__] == satsmith.__all__
