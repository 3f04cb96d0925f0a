//! The command as scripts see it: outputs, exit codes and files.

mod decompose;
mod files;
mod sandbox;
