//! The `hycert` binary.

/// The prover makes many short vectors, and frees them on other threads. The system's allocator spends a fifth of its
/// time on that.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    hycert::main()
}
