from satsmith.support.characters import decode


def test_a_stray_byte_does_not_garble_the_other_lines():
    assert decode("café,1\r\n".encode() + b"caf\xe9,2\r\n", "f") == "café,1\ncafé,2\n"
