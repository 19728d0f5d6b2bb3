//! The contexts of the service part.

use crate::methods::families::families;

families! {
    BOUND "bound": 1, 16;
    SHIFT "shift": 1, 9;
    MODE "mode": 2 * 5, 16;
    RELOAD "reload": 2, 2;
    WEIGHT "weight": 1, 10;
    UPDATE "update": 8, 8;
    UNUSED_BITS "unused bits": 1, 16;
    SCALE "scale": 44, 16;
    FIRST_COUNT "first count": 2 * 16, 16;
    COUNT "count": 2 * 3 * 3 * 15, 16;
    TAIL "tail": 3 * 4, 16;
}
