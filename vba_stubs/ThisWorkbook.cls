' Gives Excel the help of the worksheet functions, which it takes only while a workbook is on show.
Option Explicit

Private WithEvents Host As Application

Private Sub Workbook_Open()
    Set Host = Application
    OfferHelp
End Sub

Private Sub Host_WorkbookActivate(ByVal Wb As Workbook)
    OfferHelp
End Sub

Private Sub OfferHelp()
    On Error GoTo NotYet
    DescribeFunctions
    Set Host = Nothing
NotYet:
    ThisWorkbook.Saved = True
End Sub
