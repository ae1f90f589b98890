//! Tests from outside: through the library's API and the command. The files beside this one test
//! what holds for every format.

mod archive;
mod build;
mod cli;
mod codec;
mod convert;
mod disk;
mod findings;
mod gif;
mod hostile_input;
mod interop;
mod preview;
mod repair;
mod support;
mod tiff;
mod treatment;
