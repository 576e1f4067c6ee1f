import subprocess

_REQUEST = (
    "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
)


def certificate_for_localhost(folder):
    """The paths of a new self-signed certificate and its key."""
    certificate, key = folder / "consents.crt", folder / "consents.key"
    subprocess.run([*_REQUEST.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    return certificate, key
