"""The jobs of a run, as the rules look them up."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from cfabench.files import digest, read_json, write_json
from cfabench.paths import SCRATCH

GRAPH_FILE = SCRATCH / "graph.json"
_DOCUMENTS = SCRATCH / "jobs"


@dataclass(frozen=True)
class Job:
    description: str  # a file named by its content, so that any change reruns the job
    inputs: list[str] = field(default_factory=list)
    data: list[str] = field(default_factory=list)  # downloads, known by checksum and not by date
    megapixels: float = 0.0  # of its largest image
    work: float = 0.0  # megapixels in all its cells


@dataclass
class Graph:
    jobs: dict[str, Job] = field(default_factory=dict)  # by output
    targets: dict[str, list[str]] = field(default_factory=dict)
    downloads: dict[str, dict[str, Any]] = field(default_factory=dict)  # missing files, by path
    config: dict[str, Any] = field(default_factory=dict)
    _documents: dict[str, Any] = field(default_factory=dict)

    def document(self, content: Any) -> str:
        """The path at which jobs will find this JSON."""
        path = str(_DOCUMENTS / f"{digest(content)}.json")
        self._documents[path] = content
        return path

    def add(
        self,
        output: Path,
        description: Any,
        inputs: Iterable[str] = (),
        data: Iterable[str] = (),
        megapixels: float = 0.0,
        work: float = 0.0,
    ) -> str:
        self.jobs[str(output)] = Job(
            self.document(description), [*inputs], [*data], megapixels, work
        )
        return str(output)

    def description_of(self, output: str) -> Any:
        return self._documents[self.jobs[output].description]

    def lookup(self, output: str, attribute: str) -> Callable[[Any], Any]:
        """A Snakemake input function, for the job whose output matches the pattern `output`."""
        return lambda wildcards: getattr(self.jobs[output.format_map(wildcards)], attribute)

    def save(self) -> None:
        """Write what jobs read. The run's lock guards these files."""
        for stale in {str(path) for path in _DOCUMENTS.glob("*.json")} - self._documents.keys():
            Path(stale).unlink()
        for path, content in self._documents.items():
            if not Path(path).exists():
                write_json(Path(path), content)
        jobs = {output: asdict(job) for output, job in self.jobs.items()}
        rest = {"targets": self.targets, "downloads": self.downloads, "config": self.config}
        write_json(GRAPH_FILE, {"jobs": jobs, **rest})

    @classmethod
    def load(cls) -> "Graph":
        """For a job that reads the Snakefile again, as on a cluster. It decides nothing anew."""
        saved = read_json(GRAPH_FILE)
        jobs = {output: Job(**job) for output, job in saved["jobs"].items()}
        return cls(jobs, saved["targets"], saved["downloads"], saved["config"])
