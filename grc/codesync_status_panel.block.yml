id: codesync_status_panel
label: QT GUI Receiver Status
category: '[CodeSync]/Testing'
flags: [python]

parameters:
- {id: title, label: Title, dtype: string, default: Receiver}
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {domain: message, id: in}

templates:
  imports: from gnuradio import codesync
  make: |-
    codesync.status_panel()
    self._${id}_win = self.${id}.qt_widget(${title})
    ${ gui_hint() % f'self._{id}_win' }

documentation: |-
  Shows whether a Code-Aided Receiver is locked, the level in its band, the last frame's carrier and Es/N0, the search's effort, and how many frames were verified and failed.

  in: from the receiver's port status.

file_format: 1
