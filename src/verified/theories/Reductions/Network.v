(** * A network, automaton by automaton: what is needed to carry its stays and jumps over to another *)

From Hycert Require Export Composition.

Section Indexed.
  Context {A B : Type} (f : nat -> A -> B).

  Fixpoint mapi_from (k : nat) (items : list A) : list B :=
    match items with [] => [] | a :: rest => f k a :: mapi_from (S k) rest end.

  Definition mapi := mapi_from 0.

  Lemma mapi_length items : length (mapi items) = length items.
  Proof. unfold mapi. generalize O. induction items; simpl; auto. Qed.

  Lemma mapi_nth a b items i : (i < length items)%nat -> nth i (mapi items) b = f i (nth i items a).
  Proof.
    unfold mapi. change (f i) with (f (0 + i)). generalize O. revert i.
    induction items as [|c items IH]; simpl; intros [|i] k H; try lia; [now rewrite Nat.add_0_r|]. rewrite IH by lia. f_equal. lia.
  Qed.

  Lemma mapi_in a items b : In b (mapi items) <-> exists i, (i < length items)%nat /\ b = f i (nth i items a).
  Proof.
    split.
    - intros (i & Hi & <-)%(In_nth _ _ b). rewrite mapi_length in Hi. eauto using mapi_nth.
    - intros (i & Hi & ->). rewrite <- (mapi_nth a (f i a)) by easy. apply nth_In. now rewrite mapi_length.
  Qed.

  Lemma mapi_has items i a : nth_error items i = Some a -> In (f i a) (mapi items).
  Proof. intros E. apply (mapi_in a). exists i. rewrite (nth_error_nth _ _ _ E). split; [apply nth_error_Some; congruence | easy]. Qed.
End Indexed.

Lemma Forall2_by_index {A B} (R : A -> B -> Prop) a b xs ys :
  Forall2 R xs ys <-> length ys = length xs /\ forall i, (i < length xs)%nat -> R (nth i xs a) (nth i ys b).
Proof.
  split.
  - induction 1 as [|? ? ? ? ? _ [? IH]]; simpl; [easy|]. split; [lia|]. intros [|i] ?; [easy | apply IH; lia].
  - revert ys. induction xs as [|x xs IH]; intros [|y ys] [[=] All]; constructor; [apply (All O); simpl; lia|].
    apply IH. split; [easy|]. intros i ?. apply (All (S i)). simpl. lia.
Qed.

Definition no_automaton : automaton := {| controls := []; labels := []; locations := []; transitions := [] |}.

Notation count P := (length (automata P)).

Definition automaton_at (P : problem) (a : nat) : automaton := nth a (automata P) no_automaton.

Definition location_at (P : problem) (a i : nat) : location := nth i (locations (automaton_at P a)) nowhere.

Notation here P l a := (location_at P a (nth a l O)).

Lemma place_by_automaton P l :
  is_place P l <-> length l = count P /\ forall a, (a < count P)%nat -> (nth a l O < length (locations (automaton_at P a)))%nat.
Proof. exact (Forall2_by_index _ no_automaton O _ _). Qed.

Lemma combine_by_index {A B} (xs : list A) (ys : list B) a b x y : length ys = length xs ->
  In (x, y) (combine xs ys) <-> exists i, (i < length xs)%nat /\ x = nth i xs a /\ y = nth i ys b.
Proof.
  intros Same. split.
  - intros (i & Hi & E)%(In_nth _ _ (a, b)). rewrite combine_length in Hi. rewrite combine_nth in E by easy. injection E as <- <-.
    exists i. split; [lia|easy].
  - intros (i & Hi & -> & ->). rewrite <- combine_nth by easy. apply nth_In. rewrite combine_length. lia.
Qed.

Lemma occupied_by_automaton P l p : is_place P l -> In p (occupied P l) <-> exists a, (a < count P)%nat /\ p = here P l a.
Proof.
  intros Same%place_length. unfold occupied. rewrite in_map_iff. split.
  - intros ([A i] & <- & (a & ? & -> & ->)%(combine_by_index _ _ no_automaton O)); eauto.
  - intros (a & ? & ->). exists (automaton_at P a, nth a l O). split; [easy|]. apply (combine_by_index _ _ no_automaton O); eauto.
Qed.

Lemma invariant_by_automaton P l x : is_place P l ->
  satisfies x (invariant_at P l) <-> forall a, (a < count P)%nat -> satisfies x (invariant (here P l a)).
Proof.
  intros Place. unfold satisfies, all_hold, invariant_at. rewrite Forall_flat_map, Forall_forall.
  setoid_rewrite (occupied_by_automaton _ _ _ Place). split; [eauto | intros H p (a & ? & ->); auto].
Qed.

(** ** Stays *)

Lemma primed_in_app a b : primed_in (a ++ b) = primed_in a ++ primed_in b.
Proof. apply flat_map_app. Qed.

Lemma primed_in_incl a b : incl a b -> incl (primed_in a) (primed_in b).
Proof. intros H v (c & ? & ?)%in_flat_map. apply in_flat_map. eauto. Qed.

Lemma solution_incl i f i' f' T p d : solution i f T p d -> incl i' i -> incl f' f -> solution i' f' T p d.
Proof.
  intros (? & Inv & Primitive & Flow) Hi Hf. split; [easy|]. split; [intros; now apply (incl_Forall Hi), Inv|].
  split; [intros; now apply Primitive, (primed_in_incl _ _ Hf)|]. apply (almost_imply _ _ _ Flow). intros t _. now apply incl_Forall.
Qed.

Lemma solution_app i f i' f' T p d : solution i f T p d -> solution i' f' T p d -> solution (i ++ i') (f ++ f') T p d.
Proof.
  intros (? & Inv & Primitive & Flow) (_ & Inv' & Primitive' & Flow'). split; [easy|].
  split; [intros; apply Forall_app; split; [now apply Inv | now apply Inv']|].
  split; [rewrite primed_in_app; intros v []%in_app_or; auto|].
  apply (almost_imply _ _ _ (almost_and _ _ _ Flow Flow')). intros t _. apply Forall_app.
Qed.

Lemma solution_invariant i T p d : 0 <= T -> (forall t, 0 <= t <= T -> satisfies (p t) i) -> solution i [] T p d.
Proof. intros. do 3 (split; [easy|]). apply always. constructor. Qed.

Definition parameter_flow (P : problem) : list constraint := map (fun v => (Primed v, Equal)) (parameters P).

Lemma solution_by_automaton P l T p d : is_place P l ->
  solution (invariant_at P l) (flow_at P l) T p d <->
  solution [] (parameter_flow P) T p d /\ forall a, (a < count P)%nat -> solution (invariant (here P l a)) (flow (here P l a)) T p d.
Proof.
  intros Place. split.
  - intros Sol. split; [apply (solution_incl _ _ _ _ _ _ _ Sol); [easy | now apply incl_appr]|]. intros a Ha.
    assert (In (here P l a) (occupied P l)) by (apply occupied_by_automaton; eauto).
    apply (solution_incl _ _ _ _ _ _ _ Sol); [|apply incl_appl]; intros c Hc; apply in_flat_map; eauto.
  - intros [Fixed Each]. assert (forall q, In q (occupied P l) -> solution (invariant q) (flow q) T p d) as All.
    { intros q (a & ? & ->)%occupied_by_automaton; auto. }
    unfold invariant_at, flow_at. induction (occupied P l); [easy|]. simpl. rewrite <- app_assoc. apply solution_app; auto with datatypes.
Qed.

(** ** Jumps *)

Lemma takes_by_automaton P l m A t :
  is_move P l m -> takes P m A t <-> exists a, (a < count P)%nat /\ A = automaton_at P a /\ Some t = nth a m None.
Proof. intros ?%move_length. now apply combine_by_index. Qed.

Lemma nth_resting {A} (items : list A) a : nth a (map (fun _ => @None transition) items) None = None.
Proof. revert a. induction items; intros []; simpl; auto. Qed.

Lemma mover_offers P l m a t :
  is_move P l m -> nth a m None = Some t -> In t (transitions (automaton_at P a)) /\ source t = nth a l O.
Proof.
  unfold automaton_at. intros [H|(k & _ & H)]; revert a; induction H; intros [|a]; simpl; rewrite ?nth_resting; try easy; auto;
    intros [= <-]; unfold offers in *; tauto.
Qed.

Lemma mover_holds P l x m y a t : jump P l x m y -> nth a m None = Some t -> all_hold x y (guard t ++ reset t).
Proof. intros (_ & H & _) E. apply H. destruct (nth_in_or_default a m None); congruence. Qed.

Lemma after_length P l m : is_place P l -> is_move P l m -> length (after l m) = count P.
Proof. intros ?%place_length ?%move_length. unfold after. rewrite map_length, combine_length. lia. Qed.

Lemma after_by_automaton P l m a : is_place P l -> is_move P l m ->
  nth a (after l m) O = match nth a m None with Some t => target t | None => nth a l O end.
Proof.
  intros ?%place_length ?%move_length. unfold after.
  rewrite (map_nth (fun it => match snd it with Some t => target t | None => fst it end) _ (O, None)), combine_nth by lia. easy.
Qed.

Lemma moving_nth (m : move) t : In (Some t) m -> exists a, nth a m None = Some t.
Proof. intros (a & _ & ?)%(In_nth _ _ None). eauto. Qed.

Lemma mover_in_range P l m a t : is_move P l m -> nth a m None = Some t -> (a < count P)%nat.
Proof. intros <-%move_length E. destruct (Nat.lt_ge_cases a (length m)); [easy|]. now rewrite nth_overflow in E. Qed.

Section Answers.
  (** [becomes v w]: the variable [v] is [w] in the other network. [fine] is what is asked of its transitions. *)
  Variables (becomes : nat -> nat -> Prop) (fine : transition -> Prop).

  Definition renames (old new : list nat) : Prop := forall w, In w new <-> exists v, becomes v w /\ In v old.

  Definition assigns_too (A : automaton) (t u : transition) : Prop :=
    forall v w, becomes v w -> In v (controls A) -> In v (primed_in (reset t)) -> In w (primed_in (reset u)).

  (** [B] can answer what [A] does in a jump, by going from [i] to [j]. *)
  Definition answers_as (A B : automaton) (taken : option transition) (i j : nat) : Prop :=
    renames (controls A) (controls B) /\ labels B = labels A /\
    match taken with None => j = i | Some t => exists u, offers B i (label t) u /\ target u = j /\ fine u /\ assigns_too A t u end.

  Inductive mirrors : list automaton -> move -> list automaton -> place -> move -> Prop :=
    | mirrors_none : mirrors [] [] [] [] []
    | mirrors_rests A B i As m Bs k m' : renames (controls A) (controls B) -> labels B = labels A ->
        mirrors As m Bs k m' -> mirrors (A :: As) (None :: m) (B :: Bs) (i :: k) (None :: m')
    | mirrors_moves A B i t u As m Bs k m' : renames (controls A) (controls B) -> labels B = labels A -> offers B i (label t) u ->
        assigns_too A t u -> mirrors As m Bs k m' -> mirrors (A :: As) (Some t :: m) (B :: Bs) (i :: k) (Some u :: m').

  Lemma mirrors_exist As : forall m Bs k k',
    length m = length As -> length Bs = length As -> length k = length As -> length k' = length As ->
    (forall a, (a < length As)%nat -> answers_as (nth a As no_automaton) (nth a Bs no_automaton) (nth a m None) (nth a k O) (nth a k' O)) ->
    exists m', mirrors As m Bs k m' /\ after k m' = k' /\ forall u, In (Some u) m' -> fine u.
  Proof.
    induction As as [|A As IH]; intros [|o m] [|B Bs] [|i k] [|j k'] [=] [=] [=] [=] All; [exists []; repeat constructor; easy|].
    destruct (IH m Bs k k') as (m' & ? & <- & Fine); auto. { intros a ?. apply (All (S a)). simpl. lia. }
    destruct (All O) as (? & ? & First); [simpl; lia|]. simpl in *. destruct o as [t|].
    - destruct First as (u & ? & <- & ? & ?). exists (Some u :: m'). split; [now constructor|]. split; [easy|]. intros w [[= <-]|]; auto.
    - subst j. exists (None :: m'). split; [now constructor|]. split; [easy|]. intros w [[=]|]; auto.
  Qed.

  Lemma mirrors_move P Q m m' k l : mirrors (automata P) m (automata Q) k m' -> is_move P l m -> is_move Q k m'.
  Proof.
    unfold is_move. generalize (automata P) (automata Q). intros As Bs M [H|(c & Declared & H)]; [left|right; exists c; split].
    - revert Bs k m' M.
      induction H as [A As i l t (_ & _ & Label)|]; intros Bs k0 m0 M; inversion M as [| |? ? ? ? ? ? ? Bs' k1 m1 _ _ Offers _ Rest];
        subst; [|constructor; auto].
      rewrite Label in Offers. replace m1 with (map (fun _ => @None transition) Bs'); [now constructor|].
      clear - Rest. revert Bs' k1 m1 Rest. induction As; intros ? ? ? Rest; inversion Rest; simpl; f_equal; eauto.
    - replace (flat_map labels Bs) with (flat_map labels As); [easy|]. clear - M. induction M; simpl; congruence.
    - clear Declared. revert Bs k m' M.
      induction H as [|A As i l t m1 ? (_ & _ & Label)|]; intros Bs k0 m0 M; inversion M; subst; constructor; auto; congruence.
  Qed.

  Lemma mirrors_keeps P Q m m' k w : mirrors (automata P) m (automata Q) k m' -> renames (parameters P) (parameters Q) ->
    keeps Q m' w -> exists v, becomes v w /\ keeps P m v.
  Proof.
    unfold keeps, takes. generalize (automata P) (automata Q).
    intros As Bs M Fixed [(v & ? & ?)%Fixed|[(B & u & Hu & Own & Not)|[Some None]]]; [eauto|..].
    - enough (exists v A t, becomes v w /\ In (A, Some t) (combine As m) /\ In v (controls A) /\ ~ In v (primed_in (reset t)))
        as (v & A & t & ? & ?) by eauto 8.
      induction M as [|? ? ? ? ? ? ? ? ? ? ? IH|A ? ? t ? ? ? ? ? ? Same ? ? Assigns ? IH]; [easy|..]; destruct Hu as [[=]|Hu].
      1, 3: destruct (IH Hu) as (v & A' & t' & ? & ? & ?); exists v, A', t'; simpl; now auto.
      subst. apply Same in Own as (v & ? & ?). exists v, A, t. simpl. eauto 8.
    - assert (exists v, becomes v w /\ In v (flat_map controls As)) as (v & ? & ?).
      { clear - M Some. induction M as [|? ? ? ? ? ? ? ? Same ? ? IH|? ? ? ? ? ? ? ? ? ? Same ? ? ? ? IH]; [easy|..];
          apply in_app_or in Some as [(v & ? & ?)%Same|(v & ? & ?)%IH]; exists v; simpl; auto with datatypes. }
      exists v. split; [easy|]. right. right. split; [easy|]. clear - M None H.
      induction M as [|? ? ? ? ? ? ? ? ? ? ? IH|A B ? t u ? ? ? ? ? Same ? ? ? ? IH]; [easy|..]; intros A' t' [[=]|Ht].
      1, 3: revert Ht; apply IH; intros ? ? ?; eapply None; right; eassumption.
      subst. intros ?. apply (None B u); [now left | apply Same; eauto].
  Qed.
End Answers.

Theorem jump_answered_as becomes P Q l m k k' x y :
  is_move P l m -> renames becomes (parameters P) (parameters Q) -> count Q = count P -> length k = count P -> length k' = count P ->
  (forall a, (a < count P)%nat -> answers_as becomes (fun u => all_hold x y (guard u ++ reset u))
     (automaton_at P a) (automaton_at Q a) (nth a m None) (nth a k O) (nth a k' O)) ->
  (forall v w, becomes v w -> keeps P m v -> y w = x w) -> satisfies y (invariant_at Q k') ->
  exists m', jump Q k x m' y /\ after k m' = k'.
Proof.
  intros Move Fixed ? ? ? Each Keeps Inv. apply mirrors_exist in Each as (m' & Mirrors & <- & Fine); eauto using move_length.
  exists m'. repeat split; eauto using mirrors_move. intros w (v & ? & ?)%(mirrors_keeps _ _ _ _ _ _ _ Mirrors Fixed). eauto.
Qed.

(** The same, where no variable changes its number. *)
Definition answers (fine : transition -> Prop) (A B : automaton) (taken : option transition) (i j : nat) : Prop :=
  controls B = controls A /\ labels B = labels A /\
  match taken with
  | None => j = i
  | Some t => exists u, offers B i (label t) u /\ target u = j /\ fine u /\
      forall v, In v (controls A) -> In v (primed_in (reset t)) -> In v (primed_in (reset u))
  end.

Theorem jump_answered P Q l m k k' x y :
  is_move P l m -> parameters Q = parameters P -> count Q = count P -> length k = count P -> length k' = count P ->
  (forall a, (a < count P)%nat ->
     answers (fun u => all_hold x y (guard u ++ reset u)) (automaton_at P a) (automaton_at Q a) (nth a m None) (nth a k O) (nth a k' O)) ->
  (forall v, keeps P m v -> y v = x v) -> satisfies y (invariant_at Q k') -> exists m', jump Q k x m' y /\ after k m' = k'.
Proof.
  assert (forall old new, new = old -> renames eq old new) as Same by (intros ? ? -> w; split; [eauto | now intros (? & -> & ?)]).
  intros Move ? ? ? ? Each Keeps Inv. apply (jump_answered_as eq P Q l m); auto; [|intros ? ? <-; auto].
  intros a (? & ? & Taken)%Each. do 2 (split; [auto|]). destruct (nth a m None); [|easy]. destruct Taken as (u & ? & ? & ? & ?).
  exists u. do 3 (split; [easy|]). intros ? ? <-. auto.
Qed.

(** ** Rebuilding the automata *)

Definition with_automata (P : problem) (As : list automaton) : problem := {|
  dimension := dimension P; parameters := parameters P; automata := As;
  initial := initial P; forbidden := forbidden P; horizon := horizon P |}.

Definition rebuilt (A : automaton) (ps : list location) (ts : list transition) : automaton :=
  {| controls := controls A; labels := labels A; locations := ps; transitions := ts |}.

Definition rerouted (t : transition) (from to : nat) : transition :=
  {| source := from; target := to; label := label t; urgent := false; guard := guard t; reset := reset t |}.

Lemma automaton_mapi P Q f a : automata Q = mapi f (automata P) -> (a < count P)%nat -> automaton_at Q a = f a (automaton_at P a).
Proof. unfold automaton_at. intros ->. apply mapi_nth. Qed.

Lemma same_occupied P Q l k : count Q = count P -> length l = count P -> length k = count P ->
  (forall a, (a < count P)%nat -> here Q k a = here P l a) -> occupied Q k = occupied P l.
Proof.
  unfold occupied, location_at, automaton_at. generalize (automata Q). revert l k.
  induction (automata P) as [|A As IH]; intros [|i l] [|j k] [|B Bs] [=] [=] [=] Same; [easy|]. simpl.
  f_equal; [apply (Same O); simpl; lia | apply IH; auto; intros a ?; apply (Same (S a)); simpl; lia].
Qed.

(** A variable that has a controller changes only if a controller assigns it. *)
Lemma unassigned_keeps P l m v : is_move P l m -> In v (flat_map controls (automata P)) ->
  (forall a t, (a < count P)%nat -> nth a m None = Some t -> In v (controls (automaton_at P a)) -> ~ In v (primed_in (reset t))) ->
    keeps P m v.
Proof.
  intros Move Controlled Not. right. destruct (classic (exists A t, takes P m A t /\ In v (controls A))) as [(A & t & Takes & ?)|None].
  - left. exists A, t. do 2 (split; [easy|]). apply (takes_by_automaton _ _ _ _ _ Move) in Takes as (a & ? & -> & ?). eauto.
  - right. split; [easy|]. intros A t ? ?. eauto.
Qed.
