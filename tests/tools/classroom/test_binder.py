import subprocess

import pytest

from tools.classroom import binder

ON_GITHUB = "https://mybinder.org/v2/gh/owner/risk.2027/HEAD"
ELSEWHERE = "https://mybinder.org/v2/git/https%3A%2F%2Fgit.example.org%2Fa%2Fb%2Fc.git/HEAD"


def clone_of(origin, folder):
    subprocess.run(["git", "init", "--quiet", folder], check=True)
    subprocess.run(["git", "-C", folder, "remote", "add", "origin", origin], check=True)
    return folder


@pytest.mark.parametrize(
    ("origin", "link"),
    [
        ("https://github.com/owner/risk.2027", ON_GITHUB),
        ("https://name:password@github.com/owner/risk.2027.git/", ON_GITHUB),
        ("git@github.com:owner/risk.2027.git", ON_GITHUB),
        ("ssh://git@git.example.org:2222/a/b/c.git", ELSEWHERE),
        ("../class.git", None),
        ("/srv/git.example.org/class.git", None),
        ("work:owner/class.git", None),
    ],
)
def test_the_link_follows_the_folders_origin_and_holds_no_password(origin, link, tmp_path):
    assert binder.link(clone_of(origin, tmp_path)) == link


def test_it_never_leads_to_the_repository_around_the_folder(tmp_path):
    folder = clone_of("https://github.com/owner/solutions", tmp_path) / "build/class"
    assert binder.link(folder) is None
    folder.mkdir(parents=True)
    assert binder.link(folder) is None
