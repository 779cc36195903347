"""Reaches a table's files through fsspec, with the settings that its own library was given."""

import re
from collections.abc import Mapping
from typing import Any

from graphlets.storage.stores.location import Location

# For each store, fsspec's options, and their names in deltalake and in PyIceberg.
_S3 = {
    "endpoint_url": r"(aws_)?endpoint(_url)?|s3\.endpoint",
    "key": r"(aws_)?access_key_id|(s3|client)\.access-key-id",
    "secret": r"(aws_)?secret_access_key|(s3|client)\.secret-access-key",
    "token": r"(aws_)?(session_)?token|(s3|client)\.session-token",
    "profile": r"aws_profile|(s3|client)\.profile-name",
    "region_name": r"(aws_)?(default_)?region|(s3|client)\.region",
    "anon": r"(aws_)?skip_signature|s3\.anonymous",
}
_GCS = {
    "token": r"(google_)?(service_account(_path)?|application_credentials)|gcs\.oauth2\.token",
    "project": r"gcs\.project-id",
    "endpoint_url": r"gcs\.service\.host",
}
_AZURE = {
    "account_name": r"(azure_storage_)?account_name|adls\.account-name",
    "account_key": r"(azure_storage_)?(account|access)_key|adls\.account-key",
    "sas_token": r"(azure_storage_)?sas_(token|key)|adls\.sas-token(\..*)?",
    "connection_string": r"adls\.connection-string",
    "account_host": r"adls\.account-host",
    "tenant_id": r"(azure_(storage_)?)?tenant_id|adls\.tenant-id",
    "client_id": r"(azure_(storage_)?)?client_id|adls\.client-id",
    "client_secret": r"(azure_(storage_)?)?client_secret|adls\.client-secret",
}
_STORES = {"s3": _S3, "s3a": _S3, "gs": _GCS, "gcs": _GCS}
_STORES |= dict.fromkeys(("az", "abfs", "abfss"), _AZURE)


def table_location(
    url: str, settings: Mapping[str, Any], given: Mapping[str, Any] | None
) -> Location:
    """``given`` are the run's storage options, which win over the library's ``settings``."""
    url = _fsspec_url(url)
    options: dict[str, Any] = {}
    for option, names in _STORES.get(url.partition("://")[0], {}).items():
        for name, value in settings.items():
            # A bare "token" is a REST catalog's own, which no store may be sent.
            if re.fullmatch(names, name.lower()) and name != "token":
                options[option] = str(value).lower() == "true" if option == "anon" else value
    if region := options.pop("region_name", None):
        options["client_kwargs"] = {"region_name": region}
    return Location(url.rstrip("/"), options | dict(given or {}))


def beside(root: Location, url: str) -> Location:
    """A file that a log names in full. Only the table's own kind of store gets its credentials."""
    url = _fsspec_url(url)
    if "://" not in url or url.startswith("file://"):
        return Location(url)
    protocol = url.partition("://")[0]
    protocols = root.fs.protocol if isinstance(root.fs.protocol, tuple) else (root.fs.protocol,)
    is_alike = protocol in protocols or _STORES.get(protocol, 0) is _STORES.get(protocols[0])
    return root.at(root.fs._strip_protocol(url)) if is_alike else Location(url)


def _fsspec_url(url: str) -> str:
    """Hadoop writes file:/path, and has several names for S3."""
    return re.sub(r"^file:/(?!/)", "file:///", re.sub(r"^s3[an]://", "s3://", url))
