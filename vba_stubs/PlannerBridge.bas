Attribute VB_Name = "PlannerBridge"
' The two ways into Python, both through xlwings.
Option Explicit
Option Private Module

Public Sub RunInNewWorkbook(ByVal macroCall As String)
    Workbooks.Add xlWBATWorksheet
    RunInWorkbook macroCall
End Sub

Public Sub RunInWorkbook(ByVal macroCall As String)
    Dim reason As String
    Dim calculationMode As Long
    Dim eventsWereOn As Boolean

    reason = Obstacle()
    If reason <> "" Then
        MsgBox reason, vbExclamation, "Planner"
        Exit Sub
    End If

    calculationMode = Application.Calculation
    eventsWereOn = Application.EnableEvents
    Application.StatusBar = "Planner: Starting"
    StartPython "from xlplanner.excel import macros; macros." & macroCall
#If Mac Then
    ' There Python is still running, and tidies up itself.
#Else
    ' Python does this too, unless it was killed.
    Application.StatusBar = False
    Application.EnableEvents = eventsWereOn
    If Application.Calculation <> calculationMode Then Application.Calculation = calculationMode
#End If
End Sub

' The first of the values is the function's name.
Public Function CallWorksheetFunction(ByVal values As Variant) As Variant
#If Mac Then
    CallWorksheetFunction = "#XLP! Worksheet functions need Excel for Windows; use the Planner tab"
#Else
    On Error GoTo Failed
    If HasOwnSettings() Then
        CallWorksheetFunction = "#XLP! " & Obstacle()
    Else
        CallWorksheetFunction = XLPy.CallUDF("xlplanner.excel.udfs", "call", (values))
    End If
    Exit Function
Failed:
    CallWorksheetFunction = "#XLP! Python did not answer; press Ctrl+Alt+F9, then try Self-test"
#End If
End Function

Private Sub StartPython(ByVal statement As String)
    On Error GoTo Failed
    RunPython statement
    Exit Sub
Failed:
    Application.StatusBar = False
    MsgBox "Python could not be started: " & Err.Description & vbNewLine & _
        "In a terminal, run: xlplanner doctor", vbExclamation, "Planner"
End Sub

Private Function Obstacle() As String
    Dim sheet As Worksheet

    If ActiveWorkbook Is Nothing Then
        Obstacle = "Open a workbook, or press New. In Protected View, press Enable Editing first."
    ElseIf HasOwnSettings() Then
        Obstacle = "Rename or delete the sheet " & PROJECT_NAME & ".conf, which may be hidden."
    ElseIf AwkwardSign() <> "" Then
        Obstacle = "Save this workbook with no " & AwkwardSign() & " in its name or its folder's."
    Else
        ' xlwings takes such a sheet for code, and asks for a paid licence.
        For Each sheet In ActiveWorkbook.Worksheets
            If Right$(sheet.Name, 3) = ".py" Then
                Obstacle = "Rename the sheet " & sheet.Name & " so that it does not end in .py."
            End If
        Next sheet
    End If
End Function

' xlwings would let such a sheet, in anyone's workbook, choose the program to run.
Private Function HasOwnSettings() As Boolean
    HasOwnSettings = SheetExists(ActiveWorkbook, PROJECT_NAME & ".conf")
End Function

' xlwings cuts the workbook's name at an equals sign, and on a Mac hands its path to a shell.
Private Function AwkwardSign() As String
#If Mac Then
    Dim sign As Variant

    For Each sign In Array("$", "`", """", "|", "\")
        If InStr(ActiveWorkbook.FullName, sign) > 0 Then AwkwardSign = sign
    Next sign
#End If
    If InStr(ActiveWorkbook.Name, "=") > 0 Then AwkwardSign = "="
End Function
