from kernels.geomodel._column import key_of


def test_names_match_however_their_accents_are_encoded():
    assert key_of("Gre\u0300s_A") == key_of("gr\u00e8s a") != key_of("gres a")
