//! The keyboard, the mouse and the joystick, as a program on the bare hardware reads them.

use portia_machine::{Joystick, MouseButton};

use crate::bare::{a500, finish, start};

#[test]
fn keys_arrive_in_order_and_the_ports_show_what_is_held() {
    let mut machine = start("input", a500());
    machine.key(0x60, true);
    machine.key(0x20, true);
    machine.key(0x20, false);
    machine.move_mouse(200, -3);
    machine.mouse_button(MouseButton::Right, true);
    machine.set_joystick(Joystick {
        up: true,
        right: true,
        fire: true,
        ..Joystick::default()
    });
    assert_eq!(
        finish(&mut machine),
        "down: 96\ndown: 32\nup: 32\nmouse x: 200\nmouse y: 253\n\
         left button: 0\nright button: 1\nJOY1DAT: 259\nfire: 1\n"
    );
}
