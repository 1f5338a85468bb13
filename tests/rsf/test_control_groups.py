import pytest

from kernels import Execution
from kernels.runtime import _execution
from rsf.control_groups import memory_limit, quota_cores

UNIFIED = "30 23 0:26 {root} {point} rw,nosuid shared:4 - cgroup2 cgroup2 rw"
SEPARATE = "33 32 0:30 {root} {point} rw,relatime - cgroup cgroup rw,cpu,cpuacct"


def quota(folder, groups, mount, files, root="/", read=quota_cores):
    point = folder / "control groups"
    for name, text in files.items():
        (point / name).parent.mkdir(parents=True, exist_ok=True)
        (point / name).write_text(text + "\n")
    (folder / "cgroup").write_text(groups + "\n")
    line = mount.format(root=root, point=str(point).replace(" ", r"\040"))
    (folder / "mountinfo").write_text(f"22 1 8:1 / / rw - ext4 /dev/sda1 rw\n{line}\n")
    return read(str(folder))


@pytest.mark.parametrize(
    ("text", "cores"),
    [
        ("200000 100000", 2),
        ("250000 100000", 3),
        ("1000 100000", 1),
        ("max 100000", None),
        ("", None),
        ("100000 0", None),
        ("1 2 3", None),
    ],
)
def test_a_containers_quota_is_rounded_up(tmp_path, text, cores):
    assert quota(tmp_path, "0::/", UNIFIED, {"cpu.max": text}) == cores


def test_the_tightest_ancestor_counts_and_no_sibling(tmp_path):
    files = {
        "jobs/cpu.max": "800000 100000",
        "jobs/a:1/cpu.max": "150000 50000",
        "jobs/a:1/step/cpu.max": "max 100000",
        "jobs/b/cpu.max": "100000 100000",
    }
    assert quota(tmp_path, "0::/jobs/a:1/step", UNIFIED, files) == 3


@pytest.mark.parametrize(
    ("root", "group", "cores"),
    [("/pod", "/pod/task", 2), ("/pod", "/pod", 4), ("/pod", "/", 4), ("/", "/task", 2)],
)
def test_version_one_is_read_from_where_it_is_mounted(tmp_path, root, group, cores):
    files = {"cpu.cfs_quota_us": "400000", "task/cpu.cfs_quota_us": "200000"}
    files |= {name.replace("quota", "period"): "100000" for name in files}
    groups = f"5:cpuset:/other\n4:cpu,cpuacct:{group}\n0::/"
    assert quota(tmp_path, groups, SEPARATE, files, root) == cores


def test_no_limit_and_no_control_groups_give_none(tmp_path):
    files = {"cpu.cfs_quota_us": "-1", "cpu.cfs_period_us": "100000"}
    assert quota(tmp_path, "4:cpu:/\nnonsense", SEPARATE + "\n - \n", files) is None
    assert quota_cores(str(tmp_path / "absent")) is None


def test_threads_keep_within_the_quota(monkeypatch):
    monkeypatch.setattr(_execution.os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(_execution, "quota_cores", lambda: 3)
    assert [Execution(threads).cores for threads in (None, 2, 8)] == [3, 2, 3]


@pytest.mark.parametrize(
    ("groups", "mount", "name"),
    [
        ("0::/job/step", UNIFIED, "memory.max"),
        ("4:memory:/job/step", SEPARATE.replace("cpu,cpuacct", "memory"), "memory.limit_in_bytes"),
    ],
)
def test_a_batch_jobs_memory_limit_holds_for_its_steps(tmp_path, groups, mount, name):
    files = {name: "9000", f"job/{name}": "4000", f"job/step/{name}": "max", f"other/{name}": "1"}
    assert quota(tmp_path, groups, mount, files, read=memory_limit) == 4000
