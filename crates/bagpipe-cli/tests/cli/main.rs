//! The command as scripts see it: outputs, exit codes and files.

mod answers;
mod beyond_memory;
mod count;
mod decompose;
mod factor;
mod faults;
mod files;
mod infer;
mod objectives;
mod optimize;
mod outerplanar;
mod proofs;
mod reach;
mod sandbox;
mod start;
mod tools;
