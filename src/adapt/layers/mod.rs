//! Thin cells, and stacks of them.

mod propagate;
mod thin;

pub(crate) use propagate::{flat_axis, has_node, must_follow, stack_followers, stack_of};
pub(crate) use thin::{
    Thickness, Thin, area_tensor, is_thick, thickness_axis, toward_caps, widest_face,
};
