"""Reading deploy/kubernetes/, and doing the kubelet's part for the service's container."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import yaml

from tests.support import ROOT

DEPLOY = ROOT / "deploy"
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
SECRET = {"token": "for-clients", "auth_token": "for-ray"}


def tool(name, *arguments):
    if (program := shutil.which(name, path=PATH)) is None:
        pytest.skip(f"{name} is not installed")
    done = subprocess.run([program, *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def render():
    documents = yaml.safe_load_all(tool("kubectl", "kustomize", DEPLOY / "kubernetes"))
    return {document["kind"]: document for document in documents}


def pod_templates(rendered):
    spec = rendered["RayCluster"]["spec"]
    return [group["template"] for group in (spec["headGroupSpec"], *spec["workerGroupSpecs"])]


def service_container(rendered):
    return pod_templates(rendered)[0]["spec"]["containers"][1]


def project(folder, files, mode):
    """As the kubelet's atomic writer: links into a dated folder, which each update replaces."""
    data = folder / "..data"
    dated = Path(tempfile.mkdtemp(prefix="..2026_01_31_09_00_00.", dir=folder))
    dated = dated.rename(dated.with_suffix(f".{dated.stat().st_ino}"))
    dated.chmod(0o755)
    for name, content in files.items():
        (dated / name).write_text(content)
        (dated / name).chmod(mode)
        if not (folder / name).is_symlink():
            (folder / name).symlink_to(f"..data/{name}")
    if data.exists():
        shutil.rmtree(data.resolve())
        data.unlink()
    data.symlink_to(dated.name)


def mount_volumes(rendered, root, catalogue=None):
    """Lay out or update under `root` what Kubernetes would mount, with more files if given."""
    volumes = {volume["name"]: volume for volume in pod_templates(rendered)[0]["spec"]["volumes"]}
    for mount in service_container(rendered)["volumeMounts"]:
        folder, volume = root / mount["mountPath"][1:], volumes[mount["name"]]
        folder.mkdir(parents=True, exist_ok=True)
        if source := volume.get("configMap"):
            assert source["name"] == rendered["ConfigMap"]["metadata"]["name"]
            files = rendered["ConfigMap"]["data"] | (catalogue or {})
        elif source := volume.get("secret"):
            files = {item["path"]: SECRET[item["key"]] for item in source["items"]}
        else:
            continue
        project(folder, files, source.get("defaultMode", 0o644))


def variables_of(container):
    return {
        variable["name"]: variable.get("value")
        or SECRET[variable["valueFrom"]["secretKeyRef"]["key"]]
        for variable in container["env"]
    }
