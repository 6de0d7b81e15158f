id: codesync_frame_counter
label: QT GUI Frame Counter
category: '[CodeSync]/Testing'
flags: [python]

parameters:
- {id: title, label: Title, dtype: string, default: Frames}
- {id: max_delay_frames, label: Max Delay (frames), dtype: int, default: '256', hide: part}
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {domain: message, id: sent}
- {domain: message, id: in}

asserts:
- ${ 1 <= max_delay_frames <= 65536 }

templates:
  imports: from gnuradio import codesync
  make: |-
    codesync.frame_counter(${max_delay_frames})
    self._${id}_win = self.${id}.qt_widget(${title})
    ${ gui_hint() % f'self._{id}_win' }

documentation: |-
  Compares a receiver's frames with those of a Transmitter, and shows the counts and the share of the last 50 that arrived.

  sent: from the Transmitter's port of that name.
  in: from the receiver.

  A frame is right if its payload was sent, and wrong if not. A sent frame is lost once a later one has arrived, or once Max Delay more have been sent, so that must cover the receiver's lag.

file_format: 1
