//! Rewording the library's errors and warnings, so that they name the command's flags and not its fields.

/// The library's words, and the command's.
const FLAGS: [(&str, &str); 9] = [
    ("a condition or the option `max_cells`", "--where or --max-cells"),
    ("read it as a `Part` on each MPI rank", "use --parallel"),
    ("the option `ascii`", "--ascii"),
    ("the option `force`", "--force"),
    ("the option `format`", "--format"),
    ("the option `ignore_fields`", "--no-fields"),
    ("the option `region`", "--region"),
    ("the option `tolerance`", "--surface-tolerance"),
    ("the option `time`", "--time"),
];

pub(super) fn with_flags(message: &str) -> String {
    FLAGS.iter().fold(message.into(), |text, (option, flag)| text.replace(option, flag))
}
