"""IBM's backends, modes and jobs. Only Qiskit's saved account is used, and no token is shown."""

import copy
import re
from collections.abc import Callable
from typing import Any

from qiskit.providers import BackendV2

from qtsvd.errors import InputError, RunError, require

# A page of IBM's, with no query and no part as long as a token.
_HELP_LINK = re.compile(r"https://(?:ibm\.biz|[a-z.]+\.ibm\.com)(?:[/#][\w.-]{0,40}(?![\w.-]))+")
_LONGEST_WORD, _LONGEST_REASON = 30, 300


def is_from_ibm(thing: object, part: str = "") -> bool:
    """Return whether qiskit-ibm-runtime, or that part of it, defines the object's class."""
    module = f"qiskit_ibm_runtime.{part}"
    return any(kind.__module__.startswith(module) for kind in type(thing).__mro__)


def backend_named(name: str) -> BackendV2:
    """Return a fake backend, as "FakeBoston" or "fake_boston", or a device, as "ibm_boston"."""
    key = name.lower().replace("_", "")
    if key.startswith("fake"):
        provider = _runtime("fake_provider")
        fakes = {n.lower().removesuffix("v2"): n for n in dir(provider) if n.startswith("Fake")}
        found = getattr(provider, fakes.get(key.removesuffix("v2"), ""), None)
        if isinstance(found, type) and issubclass(found, BackendV2):
            return found()
    elif key.startswith("ibm"):
        mode = _enclosing_mode()
        if mode is not None and mode.backend() == name:
            return sampler_in(mode).backend()  # its account need not be the saved one
        return _from_account(f"the device {name!r}", lambda service: service.backend(name))
    raise InputError(
        f"unknown backend {name!r}: use 'aer', 'gates', 'model', a fake backend such as "
        "'FakeBoston', or an IBM device such as 'ibm_boston'"
    )


def job_named(job_id: str) -> Any:
    """Return a job of the saved account, without waiting for it."""
    return _from_account(f"job {job_id!r}", lambda service: service.job(job_id))


def sampler_in(mode: Any) -> Any:
    """Return a Sampler with default options for a Batch or a Session."""
    return _runtime().Sampler(mode=mode)


def sampler_for(backend: BackendV2) -> Any:
    """Return a Sampler with default options, within the enclosing Batch or Session if any."""
    mode = _enclosing_mode()
    if mode is not None and mode.backend() == backend.name:
        return sampler_in(mode)
    if mode is not None and not is_from_ibm(backend, "fake_provider"):
        raise InputError(
            f"the enclosing {type(mode).__name__} is on {mode.backend()}, and the backend is "
            f"{backend.name}: pass the same device, or run outside the with block"
        )
    return _runtime().Sampler(mode=backend)


def in_a_mode(backend: BackendV2) -> bool:
    """Return whether this is inside the `with` block of a Batch or a Session on the backend."""
    mode = _enclosing_mode()
    return mode is not None and mode.backend() == backend.name


def seeded(sampler: Any, seed: int) -> Any:
    """Return a local Sampler as it is if it has a seed, and else a copy with this one."""
    if isinstance(sampler.options.simulator.seed_simulator, int):
        return sampler
    twin = copy.copy(sampler)
    # The older, server-side Sampler keeps its options behind a property.
    setattr(twin, "options" if "options" in vars(twin) else "_options", copy.deepcopy(twin.options))
    twin.options.simulator.seed_simulator = seed
    return twin


def without_secrets(error: BaseException) -> str:
    """Return an error as one line, without any word long enough to be a token but a help link."""
    words = ("…" if len(word) > _LONGEST_WORD else word for word in str(error).split())
    reason = " ".join(words)[:_LONGEST_REASON]
    links = [link.rstrip(".") for link in _HELP_LINK.findall(str(error))]
    cut = "".join(f" (see {link})" for link in links[:1] if link not in reason)
    return f"{type(error).__name__}: {reason}{cut}"


def _enclosing_mode() -> Any:
    try:
        return _runtime().Sampler().mode
    except ValueError:  # there is none
        return None


def _from_account(what: str, get: Callable[[Any], Any]) -> Any:
    runtime = _runtime()
    try:
        return get(runtime.QiskitRuntimeService())
    except Exception as error:
        # Only the kind of error: a message about an account may quote its token.
        raise RunError(
            f"cannot get {what} with Qiskit's saved account ({type(error).__name__}): check the "
            "name, the connection, and that QiskitRuntimeService.save_account has been run"
        ) from None


def _runtime(part: str = "") -> Any:
    module = f"qiskit_ibm_runtime.{part}".rstrip(".")
    return require(module, extra="ibm", purpose="an IBM backend")
